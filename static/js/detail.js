import { activate } from "./recording.js";

activate();
