// Downloads the public decisions that some tests and benchmarks use: `npm run corpus`. Each keeps its own licence.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { toolFolder } from './npm-tool.mjs';

/** The counts in the tests and in the manual are of ZEN's other 62 graphs. */
const UNUSED_GRAPHS = `airline-loyalty-points-calculations application-risk-assessment care-team-assignment-system
  clinical-lab-result-interpreter customer-lifetime-value device-compatibility-checker
  dynamic-marketplace-comission-calculator dynamic-ticket-pricing environment-compliance-assessment expression-loop
  flash-sale-eligibility government-assistance immigration-eligibility-evaluator insurance-breakdown
  insurance-underwriting-risk legacy-plan-management medication-dosage-calculator municipal-permit-evaluation-system
  online-checkin-eligibility payment-routing-and-fee-calculator product-listing-scoring returns-and-refund-policy
  seat-map-optimization service-level-agreement-enforcement smart-financial-product-matcher tax-exemption
  vehicle-claims-resolution`.split(/\s+/);

const named = (pattern) => (path) => pattern.test(path);
const isDmn = named(/\.dmn$/);
const signavio = (name) => ['dmn-real/signavio', `src/main/resources/com/signavio/examples/dmn/${name}`, isDmn];

/** For each repository and commit: a folder of the corpus, the folder that it comes from, and which files to take. */
const SOURCES = {
  'gorules/zen@6c0fbabba1266afffc2ac3cb24f20f2be7790e38': [
    ['zen-graphs', 'test-data/graphs', (path) => !UNUSED_GRAPHS.includes(basename(path, '.json'))],
    ['large-table', 'test-data', named(/^8k\.json$/)],
    ['zen-expressions', 'core/expression/tests/data', named(/\.csv$/)],
  ],
  'bcgov/brms-rules@a374eb7e5d8335cf177e48e25b872781fc1b0693': [['bcgov', 'rules', named(/\.json$/)]],
  'gorules/agent-public@236bc1823a9d4ba3ab6abaa8bd7c54bb6f0376a6': [
    ['brms-export', 'tests/data', named(/^sample-project\.zip$/)],
  ],
  'dmn-tck/tck@0dbcaf9b98bc3af4e36d44a7aed95e9e85703a13': [
    ['dmn-tck', 'TestCases', named(/^compliance-level-[23]\/.*\.(dmn|xml)$/)],
  ],
  'sparkutils/kogito-4-spark@d409f0208aaf43560285bfc3f8a54e3a3417b063': [
    ['dmn-real/kogito-4-spark', 'src/test/resources', (path) => isDmn(path) && !/^(lookups|sqrt_name)\./.test(path)],
  ],
  'CodeForPhilly/benefit-decision-toolkit@fd1b7612367e1b8eed91ddd3b44f0d859846623b': [
    ['dmn-real/benefits', 'library-api/src/main/resources', isDmn],
  ],
  'hmcts/ia-task-configuration@e7c80a8a8d0cdcb9b56de21f69df198bda32be12': [
    ['dmn-real/hmcts', 'src/main/resources', named(/^wa-task-(allowed-days-.*|(?!types).*-bail)\.dmn$/)],
  ],
  'signavio/dmn-and-drools-execution-examples@287e3919d6f40163d777bc824e8175f7896f73c4': [
    signavio('simple'),
    signavio('sandbox'),
    signavio('owntypes'),
  ],
};

const [corpus, checkout] = [toolFolder('corpus'), toolFolder('corpus-checkout')];
const git = (...args) =>
  execFileSync('git', ['-c', 'core.autocrlf=false', ...args], {
    cwd: checkout,
    stdio: ['ignore', 'ignore', 'inherit'],
  });

rmSync(corpus, { recursive: true, force: true });
for (const [source, parts] of Object.entries(SOURCES)) {
  const [repository, commit] = source.split('@');
  console.error(`Fetching ${repository}`);
  rmSync(checkout, { recursive: true, force: true });
  mkdirSync(checkout, { recursive: true });
  git('init', '--quiet');
  git('fetch', '--quiet', '--depth=1', `https://github.com/${repository}`, commit);
  git('checkout', commit, '--', ...parts.map(([, from]) => from));
  for (const [folder, from, isWanted] of parts) {
    for (const path of readdirSync(join(checkout, from), { recursive: true })) {
      if (isWanted(path.replaceAll(sep, '/'))) cpSync(join(checkout, from, path), join(corpus, folder, path));
    }
  }
}
rmSync(checkout, { recursive: true, force: true });
console.log(`RULECAST_CORPUS=${corpus}`);
