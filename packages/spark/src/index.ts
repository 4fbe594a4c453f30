export { generateFiles } from './generate.ts';
export { checkModuleName, checkTarget, type Job, type Target } from './job.ts';
export { writeGenerated } from './write.ts';
