package sinks

import (
	"embed"

	"sentistream/internal/versions"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = versions.SQL.With(sqlFiles).Statement
