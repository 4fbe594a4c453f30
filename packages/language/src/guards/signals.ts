// What a function's guard and the host that runs the engine say to each other.

/** What the engine reports when a handler rejects with no Error, the only way that does not corrupt its memory. */
export const HANDLER_REFUSED = 'Create Error reference failed';
/** That loses the handler's message, so a function asks for it here. The request never reaches the handler. */
export const LAST_FAILURE_URL = 'rulecast:last-failure';
export const FUNCTION_GAVE_UP = 'the function was still waiting at the deadline';
