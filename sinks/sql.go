package sinks

import (
	"embed"

	"sentistream/internal/query"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = query.Library{}.With(sqlFiles).Statement
