version: "2"
run:
  build-tags: [hftokenizers]
linters:
  enable: [bodyclose, depguard, errorlint, gocritic, lll, misspell, nolintlint, revive, unconvert, unparam]
  settings:
    # The layers of CONTRIBUTING.md. Each rule names what a folder may import of this module.
    depguard:
      rules:
        schema:
          files: ["${base-path}/schema/**"]
          list-mode: lax
          allow: [sentistream/schema, sentistream/internal/testkit]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
        internal:
          files: ["${base-path}/internal/**"]
          list-mode: lax
          allow: [sentistream/internal, sentistream/schema]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
        connect:
          files: ["${base-path}/connect/**"]
          list-mode: lax
          allow: [sentistream/connect, sentistream/internal, sentistream/schema]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
        consumers:
          files: ["${base-path}/consumers/**"]
          list-mode: lax
          allow: [sentistream/consumers, sentistream/internal, sentistream/schema]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
        models:
          files: ["${base-path}/models/**"]
          list-mode: lax
          allow: [sentistream/models, sentistream/internal, sentistream/schema]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
        producers:
          files: ["${base-path}/producers/**"]
          list-mode: lax
          allow: [sentistream/producers, sentistream/consumers, sentistream/models, sentistream/internal, sentistream/schema]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
        scorer:
          files: ["${base-path}/scorer/**"]
          list-mode: lax
          allow: [sentistream/scorer, sentistream/consumers, sentistream/models, sentistream/internal, sentistream/schema]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
        sinks:
          files: ["${base-path}/sinks/**"]
          list-mode: lax
          allow: [sentistream/sinks, sentistream/consumers, sentistream/models, sentistream/internal, sentistream/schema]
          deny: [{pkg: sentistream/, desc: an import runs down the layers}]
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    staticcheck:
      dot-import-whitelist: [sentistream/internal/testkit]
  exclusions:
    presets: [std-error-handling]
    rules:
      - {path: _test\.go, linters: [revive], text: dot-imports}
      # A struct tag or a regular expression cannot be wrapped, and a test's table has one line for each case.
      - {linters: [lll], source: '`(json|ch):"|regexp\.MustCompile|^\s*`\(\?'}
      - {linters: [lll], path: _test\.go}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
