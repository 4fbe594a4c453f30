import { ZenDecisionContent, ZenEngine } from '@gorules/zen-engine';
import JSZip from 'jszip';

/** The code that Rulecast replaces: unzip, compile every decision, and give the engine a loader that returns them. */
export async function openRecipe(zipBytes) {
  const zip = await JSZip.loadAsync(zipBytes);
  const contents = new Map();
  for (const file of Object.values(zip.files)) {
    if (!file.dir) contents.set(file.name, new ZenDecisionContent(await file.async('nodebuffer')));
  }
  return {
    contents,
    engine: new ZenEngine({ loader: async (key) => contents.get(key) ?? contents.get(`${key}.json`) }),
  };
}
