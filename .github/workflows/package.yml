name: Package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A Linux bundle runs only where the C library is as new as its builder's, so it is built in an old one.
          - { os: ubuntu-latest, container: "ubuntu:22.04" }
          - { os: windows-latest }
          - { os: macos-latest }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - name: Install what Python's build for this container needs
        if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y --no-install-recommends ca-certificates libexpat1 libsqlite3-0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Inno Setup
        if: runner.os == 'Windows'
        run: choco install innosetup --yes --no-progress
      - run: python build_spec/dev.py package
      - run: python build_spec/dev.py smoke
      - uses: actions/upload-artifact@v4
        with:
          name: ecoepi-${{ runner.os }}
          path: dist/ecoepi-*
          if-no-files-found: error
