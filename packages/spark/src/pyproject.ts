import { sha256Hex } from '@rulecast/core';
import { embeddedFile } from './bound-module.ts';
import type { Job } from './job.ts';
import { requirementsOf } from './requirements.ts';

/** Makes the folder one that pip installs. `library` is the zip of all that goes into the wheel. */
export function pyprojectFile(job: Job, library: Buffer): string {
  const list = (items: readonly string[]): string => `[${items.map((item) => JSON.stringify(item)).join(', ')}]`;
  const data = ['py.typed', ...(job.origin ? [] : [`../${embeddedFile(job.name)}`])];
  return `[build-system]
requires = ["setuptools>=64"]
build-backend = "setuptools.build_meta"

[project]
name = "${job.name.replace(/_+$/, '').replaceAll('_', '-')}"
# It changes with the content, since pip and clusters keep a wheel whose version they already have.
version = "1.${job.sequence ?? 0}+${sha256Hex(library).slice(0, 12)}"
description = "The Rulecast runtime, bound to one source of rules"
requires-python = ">=3.10"
# PySpark (3.5 or later) comes with the cluster.
dependencies = ${list(requirementsOf(job))}

[tool.setuptools]
py-modules = ["${job.name}"]
packages.find = { include = ["rulecast", "rulecast.*"], namespaces = false }
package-data = { rulecast = ${list(data)} }
`;
}
