package insights

import (
	"embed"
	"io/fs"

	"sentistream/internal/query"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

// SQL holds this package's statements, and the pieces in shared.sql that alerts and analyses use too.
var SQL = query.Library{}.With(sqlFiles)

var statement = SQL.Statement

//go:embed of_language/sql/*.sql
var languageFiles embed.FS

// ofLanguage is SQL with the windows counted from reviews.
var ofLanguage = func() query.Library {
	files, _ := fs.Sub(languageFiles, "of_language") // fails only on a malformed path
	return SQL.With(files)
}()

// overWindows returns a statement that reads windows, in the form that suits the Filter.
func (f Filter) overWindows(name string) query.Statement {
	if f.Language != "" {
		return ofLanguage.Statement(name)
	}
	return statement(name)
}
