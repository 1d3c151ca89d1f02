// Package schema defines the events that travel through Kafka, and their Avro wire format.
//
// A released .avsc file never changes. A new version is a new file that only adds fields with
// defaults, so that old and new programs read each other's events.
package schema

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"time"
)

// The labels.
const (
	Negative = "negative"
	Neutral  = "neutral"
	Positive = "positive"
)

// NoModel is the Model of an unscored review: one without words, or in a language that no model knows. Such a review
// is neutral, with a score of 0.5.
const NoModel = "none"

// The stages that reject input, named after their commands.
const (
	StageReplay = "replay"
	StageScore  = "score"
	StageSink   = "sink"
)

const (
	// MaxReviewBytes limits a review's title and text together.
	MaxReviewBytes = 256 << 10
	// MaxFieldBytes limits each of a review's other strings.
	MaxFieldBytes = 4 << 10
	// MaxPayloadBytes is how much of its input a Reject keeps. It holds any valid review, and
	// fits Kafka's default limit of 1 MB a message.
	MaxPayloadBytes = 512 << 10
)

// A Review is what a customer wrote. Whatever the source lacks is the zero value.
type Review struct {
	ID           string
	ProductID    string
	ProductTitle string
	UserID       string
	Title        string
	Text         string
	Time         time.Time
	Rating       float32
	HelpfulVotes *int32
	TotalVotes   *int32
	Verified     *bool
	Vine         *bool
	// ReferenceLabel is the class that the source gave, for data sets that have classes instead of stars.
	ReferenceLabel string
	Source         string
	Position       int64
	IngestedAt     time.Time
	// SourceKey is what the source calls the review. ID may be that key, or be derived from it.
	SourceKey  string
	Attributes Attributes
	Version    Version
}

// TitleAndText returns the two with a line break between them, even if one is empty.
func (r *Review) TitleAndText() string { return r.Title + "\n" + r.Text }

// A ScoredReview is a Review with a model's verdict.
type ScoredReview struct {
	Review
	Label    string
	Score    float32
	Level    uint8
	Model    string
	ScoredAt time.Time
	// Language is an ISO 639-1 code, or empty if it is not known.
	Language   string
	Aspects    Aspects
	Complaints Complaints
}

// A Reject is input that a stage could not use.
type Reject struct {
	ID         string
	Stage      string
	Reason     string
	Source     string
	Position   int64
	ReviewID   string
	Payload    []byte
	RejectedAt time.Time
}

// DeriveID returns a 128-bit id, as hex, that depends on the parts and nothing else.
// Stored reviews are recognised by it, so it can never change.
func DeriveID(parts ...string) string {
	var stack [2048]byte
	buf := stack[:0]
	for _, part := range parts {
		buf = append(binary.AppendUvarint(buf, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(buf)
	return hex.EncodeToString(sum[:16])
}

// ValidTime reports whether t lies in the years 1970 to 2105, which every ClickHouse date type holds.
func ValidTime(t time.Time) bool {
	const year2106 = 4291747200
	return t.Unix() > 0 && t.Unix() < year2106
}

// ValidLanguage reports whether a code has the form of ISO 639-1: two small letters.
func ValidLanguage(code string) bool {
	return len(code) == 2 && min(code[0], code[1]) >= 'a' && max(code[0], code[1]) <= 'z'
}

// Validate says why r cannot be stored as it is, or returns nil.
func (r *Review) Validate() error {
	if size := len(r.Title) + len(r.Text); size > MaxReviewBytes {
		return fmt.Errorf("title and text take %d bytes, over the limit of %d", size, MaxReviewBytes)
	}
	longestField := max(len(r.ID), len(r.ProductID), len(r.ProductTitle), len(r.UserID), len(r.Source), len(r.SourceKey))
	switch {
	case r.ID == "":
		return errors.New("review_id is empty")
	case longestField > MaxFieldBytes:
		return fmt.Errorf("an id, the product title or the source is over the limit of %d bytes", MaxFieldBytes)
	case !(r.Rating >= 0 && r.Rating <= 5): // written so that NaN fails too
		return fmt.Errorf("rating %v is not between 0 and 5", r.Rating)
	case r.ReferenceLabel != "" && !validLabel(r.ReferenceLabel):
		return fmt.Errorf("reference_label %.40q is not negative, neutral or positive", r.ReferenceLabel)
	}
	return errors.Join(checkTime("review_time", r.Time), checkTime("ingested_at", r.IngestedAt), r.Attributes.validate(),
		r.Version.validate())
}

// Validate says why s cannot be stored as it is, or returns nil.
func (s *ScoredReview) Validate() error {
	switch {
	case s.Version.Deleted: // without a label, so that a sink of an earlier release rejects it
		return s.Review.Validate()
	case !validLabel(s.Label):
		return fmt.Errorf("label %.40q is not negative, neutral or positive", s.Label)
	case !(s.Score >= 0 && s.Score <= 1):
		return fmt.Errorf("score %v is not between 0 and 1", s.Score)
	case s.Level < 1 || s.Level > 5:
		return errors.New("level is not between 1 and 5")
	case len(s.Model) > MaxFieldBytes:
		return fmt.Errorf("model is over the limit of %d bytes", MaxFieldBytes)
	case s.Language != "" && !ValidLanguage(s.Language):
		return fmt.Errorf("language %.40q is not an ISO 639-1 code, such as de", s.Language)
	}
	written := len(s.Title) + 1 + len(s.Text)
	return errors.Join(s.Review.Validate(), checkTime("scored_at", s.ScoredAt),
		s.Aspects.quotes.validate(aspectFormat, written), s.Complaints.quotes.validate(complaintFormat, written))
}

// Validate says why r cannot be stored as it is, or returns nil.
func (r *Reject) Validate() error {
	if r.ID == "" {
		return errors.New("reject_id is empty")
	}
	return checkTime("rejected_at", r.RejectedAt)
}

func validLabel(label string) bool { return label == Negative || label == Neutral || label == Positive }

func checkTime(field string, t time.Time) error {
	if t.IsZero() || ValidTime(t) {
		return nil
	}
	return fmt.Errorf("%s is in the year %d, outside 1970 to 2105", field, t.UTC().Year())
}
