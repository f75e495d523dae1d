name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # An older Ubuntu gives an archive that runs on more distributions.
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install 1.95 --profile minimal --component clippy --component rustfmt
      - run: rustup default 1.95
      - run: rustup target add aarch64-apple-darwin x86_64-apple-darwin
        if: runner.os == 'macOS'
      - run: cargo fmt --check
      - run: cargo clippy --all-targets -- -D warnings
      - run: cargo xtask test
      - run: cargo xtask demo
      - run: cargo xtask package
      - uses: actions/upload-artifact@v5
        with:
          name: soffit-${{ runner.os }}-${{ runner.arch }}
          path: |
            target/package/*.tar.gz
            target/package/*.zip
          if-no-files-found: error
