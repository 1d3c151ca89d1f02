package pipeline

import (
	"embed"

	"sentistream/app/internal/insights"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = insights.SQL.With(sqlFiles).Statement
