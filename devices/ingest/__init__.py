"""From a sensor's messages to stored samples, whichever side opened the socket."""
