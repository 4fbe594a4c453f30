name: Rules

on:
  pull_request:
    paths: ["rules/**"]
  push:
    branches: [main]
    paths: ["rules/**"]

permissions:
  contents: read
  id-token: write

env:
  RULES_URL: ${{ vars.RULES_URL }}

jobs:
  review:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - run: npx --no-install rulecast check rules
      - uses: aws-actions/configure-aws-credentials@v4
        with:
          role-to-assume: ${{ vars.READER_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
      - run: npx --no-install rulecast diff "$RULES_URL" rules --from prod --decision pricing --input orders.jsonl

  publish:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    environment: production
    # One at a time, so that a slow run can't publish over a later merge.
    concurrency: publish-rules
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
      - run: npx --no-install rulecast publish rules "$RULES_URL" --ref prod --message "Commit $GITHUB_SHA"
        env:
          RULECAST_SIGN_KEY: ${{ secrets.RULECAST_SIGN_KEY }}
