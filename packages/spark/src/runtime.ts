// The build inlines these texts, so the generator finds them wherever the package ends up.
/// <reference path="./raw.d.ts" />
import init from '../python/rulecast/__init__.py?raw';
import bundleInit from '../python/rulecast/_bundle/__init__.py?raw';
import bundleBundle from '../python/rulecast/_bundle/bundle.py?raw';
import bundleKeys from '../python/rulecast/_bundle/keys.py?raw';
import bundleZip from '../python/rulecast/_bundle/zip.py?raw';
import bundleZipDirectory from '../python/rulecast/_bundle/zip_directory.py?raw';
import engineInit from '../python/rulecast/_engine/__init__.py?raw';
import engineCompiled from '../python/rulecast/_engine/compiled.py?raw';
import engineCompiler from '../python/rulecast/_engine/compiler.py?raw';
import engineCustomNode from '../python/rulecast/_engine/custom_node.py?raw';
import engineEvaluator from '../python/rulecast/_engine/evaluator.py?raw';
import engineFailure from '../python/rulecast/_engine/failure.py?raw';
import engineFaults from '../python/rulecast/_engine/faults.py?raw';
import engineFrontEnd from '../python/rulecast/_engine/front_end.py?raw';
import engineGenerated from '../python/rulecast/_engine/generated.py?raw';
import engineInputs from '../python/rulecast/_engine/inputs.py?raw';
import engineRehearsals from '../python/rulecast/_engine/rehearsals.py?raw';
import engineResults from '../python/rulecast/_engine/results.py?raw';
import errors from '../python/rulecast/_errors.py?raw';
import limits from '../python/rulecast/_limits.py?raw';
import releaseInit from '../python/rulecast/_release/__init__.py?raw';
import releaseEmbedded from '../python/rulecast/_release/embedded.py?raw';
import releaseRead from '../python/rulecast/_release/read.py?raw';
import releaseRecord from '../python/rulecast/_release/record.py?raw';
import releaseSignature from '../python/rulecast/_release/signature.py?raw';
import rules from '../python/rulecast/_rules.py?raw';
import sourceInit from '../python/rulecast/_source/__init__.py?raw';
import sourceClassify from '../python/rulecast/_source/classify.py?raw';
import sourceDisk from '../python/rulecast/_source/disk.py?raw';
import sourceFrame from '../python/rulecast/_source/frame.py?raw';
import sourceScan from '../python/rulecast/_source/scan.py?raw';
import sourceText from '../python/rulecast/_source/text.py?raw';
import sparkInit from '../python/rulecast/_spark/__init__.py?raw';
import sparkArrow from '../python/rulecast/_spark/arrow.py?raw';
import sparkFallback from '../python/rulecast/_spark/fallback.py?raw';
import sparkInputs from '../python/rulecast/_spark/inputs.py?raw';
import sparkNative from '../python/rulecast/_spark/native.py?raw';
import sparkOwnColumns from '../python/rulecast/_spark/own_columns.py?raw';
import sparkPlanInputs from '../python/rulecast/_spark/plan_inputs.py?raw';
import sparkQuality from '../python/rulecast/_spark/quality.py?raw';
import sparkResultTypes from '../python/rulecast/_spark/result_types.py?raw';
import sparkRows from '../python/rulecast/_spark/rows.py?raw';
import sparkShared from '../python/rulecast/_spark/shared.py?raw';
import sparkShip from '../python/rulecast/_spark/ship.py?raw';
import sparkTaskStart from '../python/rulecast/_spark/task_start.py?raw';
import sparkWrittenTypes from '../python/rulecast/_spark/written_types.py?raw';
import storeInit from '../python/rulecast/_store/__init__.py?raw';
import storeAzure from '../python/rulecast/_store/azure.py?raw';
import storeAzureAccounts from '../python/rulecast/_store/azure_accounts.py?raw';
import storeFile from '../python/rulecast/_store/file.py?raw';
import storeGcs from '../python/rulecast/_store/gcs.py?raw';
import storeHttp from '../python/rulecast/_store/http.py?raw';
import storeLocation from '../python/rulecast/_store/location.py?raw';
import storeS3 from '../python/rulecast/_store/s3.py?raw';
import storeStore from '../python/rulecast/_store/store.py?raw';
import suggest from '../python/rulecast/_suggest.py?raw';

/** The Python package, by path. */
export const RUNTIME: Readonly<Record<string, string>> = {
  'rulecast/__init__.py': init,
  'rulecast/_bundle/__init__.py': bundleInit,
  'rulecast/_bundle/bundle.py': bundleBundle,
  'rulecast/_bundle/keys.py': bundleKeys,
  'rulecast/_bundle/zip.py': bundleZip,
  'rulecast/_bundle/zip_directory.py': bundleZipDirectory,
  'rulecast/_engine/__init__.py': engineInit,
  'rulecast/_engine/compiled.py': engineCompiled,
  'rulecast/_engine/compiler.py': engineCompiler,
  'rulecast/_engine/custom_node.py': engineCustomNode,
  'rulecast/_engine/evaluator.py': engineEvaluator,
  'rulecast/_engine/failure.py': engineFailure,
  'rulecast/_engine/faults.py': engineFaults,
  'rulecast/_engine/front_end.py': engineFrontEnd,
  'rulecast/_engine/generated.py': engineGenerated,
  'rulecast/_engine/inputs.py': engineInputs,
  'rulecast/_engine/rehearsals.py': engineRehearsals,
  'rulecast/_engine/results.py': engineResults,
  'rulecast/_errors.py': errors,
  'rulecast/_limits.py': limits,
  'rulecast/_release/__init__.py': releaseInit,
  'rulecast/_release/embedded.py': releaseEmbedded,
  'rulecast/_release/read.py': releaseRead,
  'rulecast/_release/record.py': releaseRecord,
  'rulecast/_release/signature.py': releaseSignature,
  'rulecast/_rules.py': rules,
  'rulecast/_source/__init__.py': sourceInit,
  'rulecast/_source/classify.py': sourceClassify,
  'rulecast/_source/disk.py': sourceDisk,
  'rulecast/_source/frame.py': sourceFrame,
  'rulecast/_source/scan.py': sourceScan,
  'rulecast/_source/text.py': sourceText,
  'rulecast/_spark/__init__.py': sparkInit,
  'rulecast/_spark/arrow.py': sparkArrow,
  'rulecast/_spark/fallback.py': sparkFallback,
  'rulecast/_spark/inputs.py': sparkInputs,
  'rulecast/_spark/native.py': sparkNative,
  'rulecast/_spark/own_columns.py': sparkOwnColumns,
  'rulecast/_spark/plan_inputs.py': sparkPlanInputs,
  'rulecast/_spark/quality.py': sparkQuality,
  'rulecast/_spark/result_types.py': sparkResultTypes,
  'rulecast/_spark/rows.py': sparkRows,
  'rulecast/_spark/shared.py': sparkShared,
  'rulecast/_spark/ship.py': sparkShip,
  'rulecast/_spark/task_start.py': sparkTaskStart,
  'rulecast/_spark/written_types.py': sparkWrittenTypes,
  'rulecast/_store/__init__.py': storeInit,
  'rulecast/_store/azure.py': storeAzure,
  'rulecast/_store/azure_accounts.py': storeAzureAccounts,
  'rulecast/_store/file.py': storeFile,
  'rulecast/_store/gcs.py': storeGcs,
  'rulecast/_store/http.py': storeHttp,
  'rulecast/_store/location.py': storeLocation,
  'rulecast/_store/s3.py': storeS3,
  'rulecast/_store/store.py': storeStore,
  'rulecast/_suggest.py': suggest,
  'rulecast/py.typed': '',
};
