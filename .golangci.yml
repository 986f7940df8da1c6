version: "2"
linters:
  default: standard
  enable: [copyloopvar, errname, intrange, misspell, nolintlint, predeclared, unconvert, unparam, wastedassign]
