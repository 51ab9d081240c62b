name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # The last is the default; .ci/oldest finds the first.
          python-version: |
            3.10
            3.12
      - run: sudo apt-get update && sudo apt-get install -y coinor-libcoinutils-dev libopenblas0-pthread pkg-config
      - run: .ci/run
