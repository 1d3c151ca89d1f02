package insights

import (
	"context"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A Language counts the stored reviews that are written in it.
type Language struct {
	Code        string `json:"language"    ch:"code" doc:"An ISO 639-1 code, or empty if it is not known."`
	Reviews     uint64 `json:"reviews"     ch:"reviews"`
	Negative    uint64 `json:"negative"    ch:"negative"`
	Unsupported uint64 `json:"unsupported" ch:"unsupported" doc:"Those that no model could classify. They count in no share of sentiment, and raise no alert."`
}

// Languages lists the languages of some reviews.
type Languages struct {
	Languages []Language `json:"languages" doc:"The one with most reviews first."`
}

// CountLanguages counts the reviews that a Filter chooses.
func CountLanguages(ctx context.Context, db *database.DB, f Filter) (list Languages, err error) {
	if err := f.Validate(); err != nil {
		return list, err
	}
	list.Languages, err = query.Rows[Language](ctx, db, statement("languages"), f.Params())
	return list, err
}
