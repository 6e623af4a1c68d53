export {
  addAbortListener,
  captureRejectionSymbol,
  default,
  EventEmitter,
  errorMonitor,
  getEventListeners,
  getMaxListeners,
  on,
  once,
  setMaxListeners,
} from "unenv/node/events";
