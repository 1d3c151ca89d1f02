package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"sentistream/app/internal/output"
	"sentistream/app/internal/pipeline"
	"sentistream/schema"
)

// A RejectRow is a reject as `rejects list --json` gives it.
type RejectRow struct {
	ID         string    `json:"reject_id"`
	RejectedAt time.Time `json:"rejected_at"`
	Stage      string    `json:"stage"`
	Reason     string    `json:"reason"`
	Source     string    `json:"source"`
	Position   int64     `json:"position"`
	ReviewID   any       `json:"review_id"`
	Payload    *string   `json:"payload"`        // if it is text
	Binary     []byte    `json:"payload_base64"` // if it is not
}

// NewRejectRow puts the payload into the field that suits it.
func NewRejectRow(r *schema.Reject) RejectRow {
	row := RejectRow{
		ID: r.ID, RejectedAt: r.RejectedAt, Stage: r.Stage, Reason: r.Reason,
		Source: r.Source, Position: r.Position, ReviewID: orNull(r.ReviewID),
	}
	if utf8.Valid(r.Payload) {
		row.Payload = new(string(r.Payload))
	} else {
		row.Binary = r.Payload
	}
	return row
}

// Reject prints a reject's origin and reason, and the start of its payload.
func Reject(w io.Writer, r RejectRow) {
	payload := fmt.Sprintf("(%d bytes that are not text) %s", len(r.Binary), output.Clip(readableParts(r.Binary), 160))
	if r.Payload != nil {
		payload = output.Clip(*r.Payload, 110)
	}
	fmt.Fprintf(w, "%s  %s  %s:%d  %s\n    %s\n", r.RejectedAt.Format(time.DateTime), output.Line(r.Stage),
		output.Line(r.Source), r.Position, output.Line(r.Reason), payload)
}

// readableParts returns the runs of text in a binary payload. In an Avro event, those are its ids, title and text.
func readableParts(payload []byte) string {
	const shortest = 4
	runs := strings.FieldsFunc(string(payload), func(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) })
	return strings.Join(slices.DeleteFunc(runs, func(run string) bool { return len(run) < shortest }), " · ")
}

// Resent says how many rejects were sent again, and what to do about the others.
func Resent(w io.Writer, r pipeline.Resent) {
	fmt.Fprintf(w, "Sent %d again. Running scorers and sinks, or the next run, take them up.\n", r.Resent)
	if r.Skipped > 0 {
		fmt.Fprintf(w, "Left %d rows that could not be read from their files: "+
			"fix those and replay them, which stores nothing twice.\n", r.Skipped)
	}
}
