package schema

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"pgregory.net/rapid"
)

func at(millis int64) time.Time { return time.UnixMilli(millis).UTC() }

var goldenReview = Review{
	ID: "r1", ProductID: "p1", ProductTitle: "Kettle", UserID: "u1", Title: "Très bien", Text: "Boils fast 👍\x00",
	Time: at(1_700_000_000_123), Rating: 4.5, HelpfulVotes: new(int32(0)), Verified: new(false),
	ReferenceLabel: Positive, Source: "a.csv", Position: 7, IngestedAt: at(1_800_000_000_000),
}

// The files were written by fastavro; see testdata/golden.py.
func TestEventsMatchAnotherImplementation(t *testing.T) {
	scored := ScoredReview{Review: goldenReview, Label: Positive, Score: 0.75, Level: 4, Model: "m", ScoredAt: at(1_800_000_000_500)}
	withAspects := scored
	withAspects.Language = "fr"
	withAspects.Aspects = NewAspects(Aspect{"Très", Neutral, 0}, Aspect{"Boils", Positive, 11})
	withComplaints := withAspects
	withComplaints.Complaints = NewComplaints(Complaint{"Boils fast", "performance", 11}, Complaint{"Boils fast", "safety", 11})
	edit := goldenReview
	edit.SourceKey = "102"
	edit.Attributes = NewAttributes(map[string]string{"variant": "rot", "country": "DE"})
	edit.Version = Version{UpdatedAt: at(1_750_000_000_000), Estimated: true, Sequence: 12, Generation: 3, Replaces: true}
	withComplaints.Review = edit
	onlyRead := []string{"review.v1", "scored_review.v1", "scored_review.v2"}
	for name, want := range map[string]Event{
		"review.v1":        &goldenReview,
		"review.v2":        &edit,
		"scored_review.v1": &scored,
		"scored_review.v2": &withAspects,
		"scored_review.v3": &withComplaints,
		"product.v1":       &Product{"p1", "Kettle", "Shop", "Kitchen", new(19.99), 4.5, nil, "meta.csv", 2, at(1_800_000_000_000)},
		"reject.v1":        &Reject{"x1", StageScore, "why", "t/0", 9, "r1", []byte("\xff\x00"), at(1_800_000_000_000)},
	} {
		golden, err := os.ReadFile("testdata/" + name + ".bin")
		if err != nil {
			t.Fatal(err)
		}
		got := reflect.New(reflect.TypeOf(want).Elem()).Interface().(Event)
		if err := new(Decoder).Decode(t.Context(), golden, got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: decoded %+v, %v", name, got, err)
		}
		if data := Append(nil, want); !bytes.Equal(data, golden) && !slices.Contains(onlyRead, name) {
			t.Errorf("%s:\n got %x\nwant %x", name, data, golden)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Review{
			ID: "id" + rapid.String().Draw(t, "id"), Title: rapid.String().Draw(t, "title"), Text: rapid.String().Draw(t, "text"),
			Rating: rapid.Float32Range(0, 5).Draw(t, "rating"), Position: rapid.Int64().Draw(t, "position"),
			TotalVotes: rapid.Ptr(rapid.Int32(), true).Draw(t, "votes"), Vine: rapid.Ptr(rapid.Bool(), true).Draw(t, "vine"),
		}
		want.Attributes = NewAttributes(rapid.MapOfN(rapid.StringN(1, 8, 64), rapid.StringN(0, 8, 64), 0, 3).Draw(t, "attributes"))
		want.Version = Version{Sequence: rapid.Int64().Draw(t, "sequence"), Replaces: true, Deleted: rapid.Bool().Draw(t, "deleted")}
		if rapid.Bool().Draw(t, "dated") {
			want.Time = at(rapid.Int64Range(1000, 4e12).Draw(t, "time"))
		}
		var got Review
		if err := new(Decoder).Decode(context.Background(), Append(nil, &want), &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}

// oneSchema is a Directory that answers every question alike.
type oneSchema struct {
	text string
	err  error
}

func (d oneSchema) ByFingerprint(context.Context, uint64) (string, error) { return d.text, d.err }
func (d oneSchema) ByID(context.Context, int) (string, error)             { return d.text, d.err }

func writtenWith(t *testing.T, fields string, values map[string]any) (Review, error) {
	text := `{"type": "record", "name": "Review", "namespace": "sentistream", "fields": [` + fields + `]}`
	codec, err := goavro.NewCodec(text)
	if err != nil {
		t.Fatal(err)
	}
	data, err := codec.BinaryFromNative([]byte{0, 0, 0, 0, 42}, values)
	if err != nil {
		t.Fatal(err)
	}
	var r Review
	return r, (&Decoder{Directory: oneSchema{text: text}}).Decode(t.Context(), data, &r)
}

func TestOtherVersionsAreRead(t *testing.T) {
	const id, text = `{"name": "review_id", "type": "string"}`, `{"name": "text", "type": "string"}`
	want := Review{ID: "r", Text: "fine"}
	if got, err := writtenWith(t, id+","+text, map[string]any{"review_id": "r", "text": "fine"}); err != nil || got != want {
		t.Errorf("with fewer fields: %+v, %v", got, err)
	}
	newer := text + `, {"name": "tags", "type": {"type": "array", "items": "string"}, "default": []}, ` + id
	if got, err := writtenWith(t, newer, map[string]any{"review_id": "r", "text": "fine", "tags": []any{"a"}}); err != nil || got != want {
		t.Errorf("with more fields, in another order: %+v, %v", got, err)
	}
	if _, err := writtenWith(t, id+`, {"name": "text", "type": "int"}`, map[string]any{"review_id": "r", "text": 1}); !errors.Is(err, ErrInvalid) {
		t.Errorf("with a changed type: %v", err)
	}
}

func TestASchemaWithinItselfIsInvalid(t *testing.T) {
	d := &Decoder{Directory: oneSchema{text: `{"type": "record", "name": "A", "fields": [{"name": "a", "type": "A"}]}`}}
	if err := d.Decode(t.Context(), []byte{0, 0, 0, 0, 1}, new(Review)); !errors.Is(err, ErrInvalid) {
		t.Fatal(err)
	}
}

func TestAnOutageIsNotInvalid(t *testing.T) {
	away := errors.New("away")
	err := (&Decoder{Directory: oneSchema{err: away}}).Decode(t.Context(), []byte{0, 0, 0, 0, 1, 2}, new(Review))
	if !errors.Is(err, away) || errors.Is(err, ErrInvalid) {
		t.Fatal(err)
	}
}

func TestPoisonIsInvalid(t *testing.T) {
	refuses := func(data []byte, reason string) {
		t.Helper()
		if err := new(Decoder).Decode(t.Context(), data, new(Review)); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	good := Append(nil, &Review{ID: "r"})
	refuses(nil, "tombstone")
	refuses([]byte("garbage"), "neither")
	refuses([]byte("\xc3\x01unknown!body"), "unknown schema")
	refuses([]byte("\x00\xff\xff\xff\xff"), "no schema can have")
	refuses(good[:len(good)-1], "damaged")
	refuses(append(bytes.Clone(good), 0), "1 bytes follow")
	refuses(binary.AppendVarint(bytes.Clone(good[:10]), 1<<40), "damaged")
	refuses(Append(nil, &Review{}), "review_id is empty")
	refuses(Append(nil, &Review{ID: "r", Text: "\xff"}), "not valid UTF-8")
	refuses(Append(nil, &Review{ID: "r", Rating: float32(math.NaN())}), "rating NaN")
	refuses(Append(nil, &Review{ID: "r", Time: time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)}), "year 2200")
	refuses(Append(nil, &Review{ID: "r", Time: at(-5000)}), "year 1969")
	refuses(Append(nil, &Review{ID: "r", Text: strings.Repeat("a", MaxReviewBytes+1)}), "over the limit")
	refuses(Append(nil, &Review{ID: "r", Version: Version{Deleted: true}}), "must have replaces")
	refuses(Append(nil, &Review{ID: "r", Attributes: NewAttributes(map[string]string{"a": strings.Repeat("a", 257)})}), "over the limit of 256")
}

func TestWrongAspectsAreInvalid(t *testing.T) {
	refuses := func(language string, reason string, aspects ...Aspect) {
		t.Helper()
		s := &ScoredReview{Review: Review{ID: "r", Text: "lid"}, Label: Neutral, Level: 3, Language: language, Aspects: NewAspects(aspects...)}
		if err := new(Decoder).Decode(t.Context(), Append(nil, s), s); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	refuses("German", "ISO 639-1")
	refuses("", "label \"bad\"", Aspect{"lid", "bad", 1})
	refuses("", "offset 2", Aspect{"lid", Negative, 2})
	refuses("", "offset -1", Aspect{"lid", Negative, -1})
	refuses("", "term", Aspect{"", Negative, 1})
	refuses("", "101 aspects", slices.Repeat([]Aspect{{"lid", Negative, 1}}, 101)...)
}

func TestWrongComplaintsAreInvalid(t *testing.T) {
	refuses := func(reason string, complaints ...Complaint) {
		t.Helper()
		s := &ScoredReview{Review: Review{ID: "r", Text: "leaks"}, Label: Neutral, Level: 3, Complaints: NewComplaints(complaints...)}
		if err := new(Decoder).Decode(t.Context(), Append(nil, s), s); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	refuses("a kind is not", Complaint{"leaks", "", 1})
	refuses("offset 2", Complaint{"leaks", "defect", 2})
	refuses("a phrase is not", Complaint{strings.Repeat("a", MaxPhraseBytes+1), "defect", 1})
	refuses("not valid UTF-8", Complaint{"\xff", "defect", 1})
	refuses("101 complaints", slices.Repeat([]Complaint{{"leaks", "defect", 1}}, 101)...)
}

func TestAListOfComplaintsKeepsThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOf(rapid.Make[Complaint]()).Draw(t, "complaints")
		list := NewComplaints(want...)
		if got := slices.Collect(list.All()); !slices.Equal(got, want) || list.Len() != len(want) || (list == Complaints{}) != (len(want) == 0) {
			t.Fatalf("got %v", got)
		}
	})
}

func TestAListOfAspectsKeepsThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOf(rapid.Make[Aspect]()).Draw(t, "aspects")
		list := NewAspects(want...)
		if got := slices.Collect(list.All()); !slices.Equal(got, want) || list.Len() != len(want) || (list == Aspects{}) != (len(want) == 0) {
			t.Fatalf("got %v", got)
		}
	})
}

// The expected value is the start of `printf '\x01a\x02bc' | sha256sum`.
func TestDeriveIDNeverChanges(t *testing.T) {
	if got := DeriveID("a", "bc"); got != "ea1cc672b17a5c99d273503a298965ef" || got == DeriveID("ab", "c") {
		t.Fatal(got)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Append(nil, &ScoredReview{Review: goldenReview, Label: Neutral, Level: 3}))
	f.Fuzz(func(t *testing.T, data []byte) {
		var s ScoredReview
		if err := new(Decoder).Decode(t.Context(), data, &s); err != nil && !errors.Is(err, ErrInvalid) || err == nil && s.Validate() != nil {
			t.Fatalf("%+v, %v", s, err)
		}
	})
}
