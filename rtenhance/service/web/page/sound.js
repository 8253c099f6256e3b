// A camera's live sound. It has a connection of its own, so that late sound never holds a picture.

import { openSocket } from "./api.js";
import { SoundRenderer } from "./renderers.js";

const RETRY_MS = 1000;

// Returns the function that stops it.
export function playSound(name, parent) {
  let socket, renderer, timer;
  const stop = () => {
    clearTimeout(timer);
    socket.onclose = socket.onmessage = null;
    socket.close();
    renderer.close();
    renderer.element.remove();
  };
  const connect = () => {
    const own = (renderer = new SoundRenderer(() => own.closed || retry()));
    parent.append(own.element);
    socket = openSocket(name, "sound");
    socket.onmessage = ({ data }) => own.push(data);
    socket.onclose = retry;
  };
  const retry = () => {
    stop();
    timer = setTimeout(connect, RETRY_MS);
  };
  connect();
  return stop;
}
