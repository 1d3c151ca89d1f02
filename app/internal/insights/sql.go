package insights

import (
	"embed"
	"io/fs"
	"time"

	"sentistream/internal/query"
	"sentistream/internal/versions"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

// SQL holds this package's statements, and the pieces in shared.sql that alerts and analyses use too.
var SQL = versions.SQL.With(sqlFiles)

var statement = SQL.Statement

//go:embed from_reviews/sql/*.sql
var fromReviewsFiles embed.FS

// fromReviews is SQL with the windows counted from reviews.
var fromReviews = func() query.Library {
	files, _ := fs.Sub(fromReviewsFiles, "from_reviews") // fails only on a malformed path
	return SQL.With(files)
}()

// overWindows returns a statement that reads windows, in the form that suits the Filter.
func (f Filter) overWindows(name string) query.Statement {
	if len(f.subset()) > 0 {
		return fromReviews.Statement(name)
	}
	return statement(name)
}

// dayParams chooses the daily windows that the range touches, without the reviews that are kept apart.
func (f Filter) dayParams() query.Params {
	f.From = f.From.Truncate(24 * time.Hour)
	p := query.Params{"grain": "day", "window_products": []string{""}, "undated_part": "without"}
	if len(f.Products) > 0 {
		p = p.With(query.Params{"grain": "product_day", "window_products": f.Products})
	}
	return f.Params().With(p)
}
