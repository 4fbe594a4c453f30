export { agentFor } from './agents.ts';
export { fetchByProxy } from './fetch.ts';
