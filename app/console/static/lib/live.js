// Subscriptions, over a socket that is opened again whenever it drops.

import { errorOf, requestFor } from "./api.js";
import { withMessagesWorded } from "./messages.js";
import { notice, toast } from "./parts.js";

const LONGEST_WAIT = 8000;
const PING_EVERY = 15000;

/**
 * Calls `receive` with each result, until the server ends the subscription or the view is left.
 * After a drop it subscribes again, with what `variables` then holds.
 * @param {string} name
 * @param {object} variables
 * @param {AbortSignal} signal
 * @param {(data: Api.Subscription) => void} receive
 * @param {() => void} [catchUp] Called at each connection, to ask for what a subscription does not repeat.
 */
export async function subscribe(name, variables, signal, receive, catchUp) {
  const warning = notice("warn", "The live connection is lost. Trying again…");
  signal.addEventListener("abort", () => warning.remove());
  let wait = 0;
  const onOpen = () => {
    wait = 0;
    warning.remove();
    catchUp?.();
  };
  while (!signal.aborted) {
    const isOver = await listen(await requestFor(name, variables), signal, onOpen, receive);
    if (isOver || signal.aborted) return;
    if (wait) document.getElementById("toasts")?.append(warning);
    wait = Math.min(wait * 2 || 250, LONGEST_WAIT);
    await new Promise((resume) => setTimeout(resume, wait));
  }
}

/**
 * @param {object} payload
 * @param {AbortSignal} signal
 * @param {() => void} onOpen
 * @param {(data: Api.Subscription) => void} receive
 * @returns {Promise<boolean>} Whether it came to an end, rather than dropped.
 */
function listen(payload, signal, onOpen, receive) {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/graphql`, "graphql-transport-ws");
  const send = (/** @type {object} */ message) => socket.send(JSON.stringify(message));
  return new Promise((settle) => {
    let wasHeard = true;
    // A connection that a sleeping laptop or a proxy has cut may never say so.
    const pulse = setInterval(() => {
      if (!wasHeard || socket.readyState !== WebSocket.OPEN) return end(false);
      wasHeard = false;
      send({ type: "ping" });
    }, PING_EVERY);
    const leave = () => end(true);

    /** @param {boolean} isOver */
    function end(isOver) {
      clearInterval(pulse);
      signal.removeEventListener("abort", leave);
      socket.onmessage = socket.onclose = null;
      socket.onopen = () => socket.close(1000);
      if (socket.readyState === WebSocket.OPEN) socket.close(1000);
      settle(isOver);
    }

    signal.addEventListener("abort", leave);
    socket.onopen = () => send({ type: "connection_init" });
    socket.onclose = () => end(false);
    socket.onmessage = (event) => {
      wasHeard = true;
      const message = JSON.parse(event.data);
      const [error] = (message.type === "error" ? message.payload : message.payload?.errors) ?? [];
      if (error) {
        const { mayPass, message: words } = errorOf(error);
        if (!mayPass) toast("bad", words);
        end(!mayPass);
      } else if (message.type === "connection_ack") {
        onOpen();
        send({ id: "1", type: "subscribe", payload });
      } else if (message.type === "next") receive(withMessagesWorded(message.payload.data));
      else if (message.type === "complete") end(true);
    };
  });
}
