version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - predeclared
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    revive:
      enable-default-rules: true
      rules:
        - name: dot-imports
          arguments:
            - allowed-packages: &vocabularies
                - github.com/entrosdp/entrosdp/internal/testgraph
                - github.com/mmcloughlin/avo/build
                - github.com/mmcloughlin/avo/operand
                - github.com/mmcloughlin/avo/reg
    staticcheck:
      dot-import-whitelist: *vocabularies
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
