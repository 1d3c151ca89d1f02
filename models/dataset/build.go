// Package dataset turns reviews into train, validation and test sets, labelled by their stars.
package dataset

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"sentistream/internal/words"
	"sentistream/schema"
)

const (
	formatVersion = 1
	manifestName  = "dataset.json"
)

// An Example is one line of a split.
type Example struct {
	ReviewID string  `json:"review_id"`
	Rating   float32 `json:"rating,omitempty"`
	Label    string  `json:"label"`
	Title    string  `json:"title"`
	Text     string  `json:"text"`
	// Cleaned is what a model reads.
	Cleaned string `json:"cleaned"`

	HelpfulVotes *int32 `json:"helpful_votes,omitempty"`
	TotalVotes   *int32 `json:"total_votes,omitempty"`
	Vine         *bool  `json:"vine,omitempty"`
	Verified     *bool  `json:"verified_purchase,omitempty"`
}

// Review returns as much of the review as an example keeps.
func (e Example) Review() *schema.Review {
	return &schema.Review{
		ID: e.ReviewID, Rating: e.Rating, ReferenceLabel: e.Label, Title: e.Title, Text: e.Text,
		HelpfulVotes: e.HelpfulVotes, TotalVotes: e.TotalVotes, Vine: e.Vine, Verified: e.Verified,
	}
}

// Options say what goes into a dataset.
type Options struct {
	// Neutral keeps the ratings between 2.5 and 4 as a third class.
	Neutral  bool
	MinWords int
	// Train's zero value takes all that the other two leave.
	Train, Validation, Test Size
	Seed                    uint64
	// Clean makes the text that a model reads.
	Clean func(title, text string) string
}

// A Manifest describes a dataset, and what each step removed.
type Manifest struct {
	Version int      `json:"version"`
	Classes []string `json:"classes"`
	Seed    uint64   `json:"seed"`
	Read    int      `json:"read"`
	Removed Removed  `json:"removed"`
	// Splits holds the number of examples by split and label.
	Splits map[string]map[string]int `json:"splits"`
}

// Removed counts rows by the first step that they failed, in this order.
type Removed struct {
	NoText              int `json:"no_text"`
	NoRating            int `json:"no_rating"`
	SameReviewerProduct int `json:"same_reviewer_and_product"`
	SameText            int `json:"same_text"`
	TooShort            int `json:"too_short"`
	Neutral             int `json:"neutral"`
	NotNeeded           int `json:"not_needed"`
}

// Label returns a review's class: by its stars, else the source's own label, else "".
func Label(r *schema.Review) string {
	switch {
	case r.Rating == 0:
		return r.ReferenceLabel
	case r.Rating >= 4:
		return schema.Positive
	case r.Rating <= 2.5:
		return schema.Negative
	}
	return schema.Neutral
}

// Reviews calls visit with each review in turn, and stops at its first error.
type Reviews func(visit func(*schema.Review) error) error

// Build writes a dataset into dir. Rows wait on disk; memory holds two 64-bit hashes for each.
func Build(dir string, reviews Reviews, o Options) (Manifest, error) {
	m := Manifest{Version: formatVersion, Classes: []string{schema.Negative, schema.Positive}, Seed: o.Seed}
	if o.Neutral {
		m.Classes = []string{schema.Negative, schema.Neutral, schema.Positive}
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return m, err
	}
	spool, err := os.CreateTemp(dir, ".spool")
	if err != nil {
		return m, err
	}
	defer spool.Close()
	if err := os.Remove(spool.Name()); err != nil { // it lives as long as it is open
		return m, err
	}
	counts, err := m.sift(reviews, o, spool)
	if err != nil {
		return m, err
	}
	quotas, err := plan(counts, o)
	if err != nil {
		return m, err
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return m, err
	}
	// Without its manifest a folder is not a dataset, so one cut short is never taken for whole.
	manifest := filepath.Join(dir, manifestName)
	if err := os.Remove(manifest); err != nil && !errors.Is(err, os.ErrNotExist) {
		return m, err
	}
	if err := m.deal(spool, dir, quotas); err != nil {
		return m, err
	}
	text, _ := json.MarshalIndent(m, "", "  ")
	return m, os.WriteFile(manifest, append(text, '\n'), 0o644)
}

type hashSet map[uint64]struct{}

// add reports whether s was new.
func (h hashSet) add(s string) bool {
	before := len(h)
	h[xxhash.Sum64String(s)] = struct{}{}
	return len(h) > before
}

// sift writes each usable review to a temporary file, as one byte for its class and then a JSON line. It also counts
// the classes.
func (m *Manifest) sift(reviews Reviews, o Options, spool io.Writer) ([]int, error) {
	w := bufio.NewWriterSize(spool, 1<<20)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	counts := make([]int, len(m.Classes))
	pairs := hashSet{}
	texts := hashSet{}
	err := reviews(func(r *schema.Review) error {
		m.Read++
		cleaned := o.Clean(r.Title, r.Text)
		label := Label(r)
		switch {
		case cleaned == "":
			m.Removed.NoText++
		case label == "":
			m.Removed.NoRating++
		case r.UserID != "" && r.ProductID != "" && !pairs.add(r.UserID+"\x00"+r.ProductID):
			m.Removed.SameReviewerProduct++
		case !texts.add(strings.ToLower(cleaned)):
			m.Removed.SameText++
		case o.MinWords > 0 && words.Count(cleaned) < o.MinWords:
			m.Removed.TooShort++
		default:
			class := slices.Index(m.Classes, label)
			if class >= 0 {
				counts[class]++
			} else {
				m.Removed.Neutral++
			}
			_ = w.WriteByte(byte(class)) // an error stays, and Encode reports it
			if err := encoder.Encode(
				Example{r.ID, r.Rating, label, r.Title, r.Text, cleaned, r.HelpfulVotes, r.TotalVotes, r.Vine, r.Verified},
			); err != nil {
				return fmt.Errorf("spooling rows: %w", err)
			}
		}
		return nil
	})
	return counts, errors.Join(err, w.Flush())
}
