package insights

import (
	"embed"

	"sentistream/internal/query"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

// SQL holds this package's statements, and the pieces in shared.sql that alerts and analyses use too.
var SQL = query.Library{}.With(sqlFiles)

var statement = SQL.Statement
