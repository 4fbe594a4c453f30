name: Rules

on:
  pull_request:
    paths: ["rules/**"]
  push:
    branches: [main]
    paths: ["rules/**"]

permissions:
  contents: read

env:
  RULES_URL: ${{ vars.RULES_URL }}
  # With this set, a merge is rolled out by steps. Without it, it reaches every worker at once.
  REPORTS_URL: ${{ vars.REPORTS_URL }}
  # Four steps of three bakes at most end within the hour that the role's credentials last.
  ROLLOUT_PLAN: --by customer.id --steps shadow,5,25,100 --bake 4m --max-changed ${{ vars.MAX_CHANGED || '2%' }}

jobs:
  check:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - run: npx --no-install rulecast check rules --strict

  diff:
    # A fork's pull request gets no id token.
    if: github.event_name == 'pull_request' && github.event.pull_request.head.repo.full_name == github.repository
    runs-on: ubuntu-latest
    # The pull request's own code can use this token to ask for any role. Only the publisher role's trust policy keeps
    # it from that one: see the README.
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - uses: aws-actions/configure-aws-credentials@v4
        with:
          role-to-assume: ${{ vars.READER_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
      - run: npx --no-install rulecast diff "$RULES_URL" rules --from prod --decision pricing --input orders.jsonl --strict

  publish:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    environment: production
    permissions:
      contents: read
      id-token: write
    # One at a time, though in no promised order. Without the queue, a late old run would cancel a waiting new one.
    concurrency:
      group: publish-rules
      queue: max
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - uses: aws-actions/configure-aws-credentials@v4
        with:
          role-to-assume: ${{ vars.PUBLISHER_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
      - name: Pass over a commit that is outdated, or was published before
        id: due
        run: |
          git fetch --quiet --depth 1 origin refs/heads/main
          ours=$(git rev-parse HEAD:rules)
          newest=$(git rev-parse FETCH_HEAD:rules)
          # Only a ref that does not exist yet may go without a history.
          records=$(npx --no-install rulecast history "$RULES_URL" --ref prod --json 2>&1) ||
            [[ $records == *'[REF_NOT_FOUND]'* ]] || { echo "$records" >&2; exit 1; }
          # A first release has nothing to be compared with.
          how=publish under_way=null
          if [[ -n $REPORTS_URL && $records != *'[REF_NOT_FOUND]'* ]]; then
            how=rollout under_way=$(npx --no-install rulecast rollout status "$RULES_URL" --ref prod --json)
          fi
          if [[ $ours != "$newest" ]]; then
            echo "Not publishing: main has newer rules, and their own run publishes them."
          elif [[ $records == *"Commit $GITHUB_SHA\""* && $under_way == null ]]; then
            echo "Not publishing: this commit was released or tried before, and doing so again could undo a rollback."
          else
            echo "$how=true" >> "$GITHUB_OUTPUT"
          fi
      - if: steps.due.outputs.publish == 'true'
        run: npx --no-install rulecast publish rules "$RULES_URL" --ref prod --strict --message "Commit $GITHUB_SHA"
        env:
          RULECAST_SIGN_KEY: ${{ secrets.RULECAST_SIGN_KEY }}
      - name: Roll out, and fail if the release is stopped
        if: steps.due.outputs.rollout == 'true'
        run: |
          rulecast() { npx --no-install rulecast "$@" --message "Commit $GITHUB_SHA"; }
          # Removals are judged against prod, when the rollout starts.
          rulecast publish rules "$RULES_URL" --ref candidate --strict --allow-removals
          if started=$(rulecast rollout start "$RULES_URL" candidate prod $ROLLOUT_PLAN 2>&1); then
            echo "$started"
            rulecast rollout watch "$RULES_URL" --ref prod --reports "$REPORTS_URL"
          else
            echo "$started" >&2
            # A commit that changes only the tests leaves the rules as they are.
            [[ $started == *'[NOTHING_TO_ROLL_OUT]'* ]]
          fi
        env:
          RULECAST_SIGN_KEY: ${{ secrets.RULECAST_SIGN_KEY }}
