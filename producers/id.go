package producers

import (
	"path"
	"strconv"
	"strings"

	"sentistream/producers/internal/columns"
	"sentistream/schema"
)

// This file decides every review's id. The sink stores one review for each id, so two things must hold: different
// reviews never share an id, and a review gets the same id each time it is read, in every release.

// distinctiveWords is how many words make a review unlikely to be the first one of two different files.
const distinctiveWords = 8

// rowID returns the id that a row has wherever it stands, or "" for an anonymous row.
func rowID(row *columns.Row) string {
	r := row.Review
	switch {
	case row.IDIsRowNumber:
		// Another file has the same numbers, so the number alone would merge different reviews.
		return schema.DeriveID(row.SourceID, strings.TrimSpace(r.Title), strings.TrimSpace(r.Text))
	case row.SourceID != "":
		return row.SourceID
	case r.UserID != "":
		return contentID(r)
	}
	return ""
}

// contentID hashes who wrote what, about which product, and when.
func contentID(r *schema.Review) string {
	when := ""
	if !r.Time.IsZero() {
		when = strconv.FormatInt(r.Time.UnixMilli(), 10)
	}
	// Saving a file again changes its line endings and padding, not its reviews.
	bare := func(s string) string { return strings.ReplaceAll(strings.TrimSpace(s), "\r", "") }
	return schema.DeriveID(r.UserID, r.ProductID, when, bare(r.Title), bare(r.Text))
}

// fileIDs gives ids to the reviews of one table.
type fileIDs struct {
	name     string
	identity string // of the file; "" until its first valid review
}

// assign sets the id of a review, and validates the review. The number counts the table's rows from 1.
func (f *fileIDs) assign(row *columns.Row, number int64) error {
	r := row.Review
	identity := f.identity
	if identity == "" {
		identity = fileIdentity(f.name, r)
	}
	r.ID = rowID(row)
	if r.ID == "" {
		// The content is hashed too, so that two files that start alike share no ids further down.
		r.ID = schema.DeriveID(identity, strconv.FormatInt(number, 10), contentID(r))
	}
	if err := r.Validate(); err != nil {
		return err
	}
	f.identity = identity
	return nil
}

// fileIdentity identifies a file by its first review, so that the file keeps its ids when it is renamed, piped,
// added to or fixed. Many files can start with an undated "Great!", so those are also told apart by name.
func fileIdentity(name string, first *schema.Review) string {
	if !first.Time.IsZero() || len(strings.Fields(first.Title+" "+first.Text)) >= distinctiveWords {
		return contentID(first)
	}
	name = path.Base(name)
	for _, compressed := range []string{".gz", ".zst", ".bz2"} {
		name = strings.TrimSuffix(name, compressed)
	}
	return schema.DeriveID(contentID(first), name)
}

// roundID returns a review's fresh id for a later pass of --total over the input.
func roundID(id string, round int) string { return schema.DeriveID(id, strconv.Itoa(round)) }
