# It has not been run yet: see docs/machines.md.
name: test
on: [push, pull_request]

jobs:
  linux:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # for Debian's Chromium, which is no snap
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  others:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python start.py demo --seconds 10 --no-browser
      - run: python start.py test
