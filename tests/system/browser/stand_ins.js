// Stand-ins for navigator.bluetooth and navigator.serial that replay given bytes.

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

window.plugInStrap = (frames, everyMs) => {
  const notify = (target, bytes) => {
    target.value = new DataView(Uint8Array.from(bytes).buffer);
    target.dispatchEvent(new Event("characteristicvaluechanged"));
  };
  const characteristic = () => Object.assign(new EventTarget(), { startNotifications: async () => {} });
  const [control, data, device] = [characteristic(), characteristic(), new EventTarget()];
  window.strap = { written: [], sent: 0, pauseAt: Infinity };
  control.writeValueWithResponse = async (bytes) => {
    strap.written.push([...bytes]);
    notify(control, [0xf0, bytes[0], 0, 0, 0, 0]);
    if (bytes[0] === 2) replay();
  };
  async function replay() {
    while (device.gatt.connected && strap.sent < frames.length) {
      if (strap.sent < strap.pauseAt) notify(data, frames[strap.sent++]);
      await sleep(everyMs);
    }
  }
  const uuid = (n) => `fb005c8${n}-02e7-f387-1cad-8acd2d8df0c8`;
  const service = { getCharacteristic: async (id) => ({ [uuid(1)]: control, [uuid(2)]: data })[id] };
  device.gatt = {
    connected: false,
    getPrimaryService: async (id) => ({ [uuid(0)]: service })[id],
    connect: async () => Object.assign(device.gatt, { connected: true }),
    disconnect() {
      device.gatt.connected = false;
      device.dispatchEvent(new Event("gattserverdisconnected"));
    },
  };
  strap.walkAway = () => device.gatt.disconnect();
  Object.defineProperty(navigator, "bluetooth", { value: { requestDevice: async () => device } });
};

window.plugInBoard = (lines, rateHz) => {
  window.board = { sent: 0, isOpen: false };
  const port = {
    async open() {
      const beganMs = performance.now();
      board.isOpen = true;
      port.readable = new ReadableStream({
        async pull(stream) {
          await sleep(20);
          const due = Math.min(Math.floor(((performance.now() - beganMs) / 1000) * rateHz), lines.length);
          stream.enqueue(new TextEncoder().encode(lines.slice(board.sent, due).map((line) => `${line}\r\n`).join("")));
          board.sent = due;
        },
      });
    },
    close: async () => (board.isOpen = false),
  };
  Object.defineProperty(navigator, "serial", { value: { requestPort: async () => port } });
};
