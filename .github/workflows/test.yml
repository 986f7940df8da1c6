# This workflow has not yet been run on GitHub.
name: test
on: [push, pull_request]
permissions:
  contents: read
jobs:
  native:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version: "1.26"
      - run: go run ./cmd/qbatch info
      - run: go test ./...
      - run: go test -run '^$' -bench . -benchtime 0.3s ./bench
      - run: go run ./bench/yardstick
  everything:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The API is compared with the released commit.
      - uses: actions/setup-go@v5
        with:
          go-version: "1.26"
      # scripts/loopback-only needs a user namespace, which Ubuntu restricts by default.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
