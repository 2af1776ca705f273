version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    revive:
      rules:
        - name: exported
          arguments: [disableStutteringCheck]
        - name: package-comments
        - name: unused-parameter
        - name: var-naming
    staticcheck:
      # ST1005: errors reach people as they are, and some hold whole sentences.
      checks: [all, -ST1005]
  exclusions:
    rules:
      # Our JSON library has this option, which staticcheck does not know.
      - linters: [staticcheck]
        text: unknown `embed` tag option
      # Deferred clean-up has nobody left to report to.
      - linters: [errcheck]
        source: ^\s*defer .*(Close|Remove|RemoveAll)\(
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
