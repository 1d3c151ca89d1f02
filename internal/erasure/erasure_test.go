package erasure

import (
	"testing"
	"time"

	"sentistream/schema"
)

var erasedAt = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

var erased = Set{Of(User, "Ann Lee"): erasedAt, Of(User, "5"): erasedAt, Of(User, "urn:u:1"): erasedAt, Of(Review, "R77"): erasedAt,
	Of(User, "José/🙂"): erasedAt, Of(User, "A&B"): erasedAt}

func TestCovers(t *testing.T) {
	covers := func(e schema.Event, want bool) {
		t.Helper()
		if got := erased.Covers(e); got != want {
			t.Errorf("%+v: got %t", e, got)
		}
	}
	covers(&schema.Review{ID: "R77", Time: erasedAt.Add(time.Hour)}, true)
	covers(&schema.Review{ID: "a", UserID: "5"}, true)
	covers(&schema.Review{ID: "a", UserID: "5", Time: erasedAt.Add(-time.Hour)}, true)
	covers(&schema.Review{ID: "a", UserID: "5", Time: erasedAt.Add(time.Hour)}, false)
	covers(&schema.Review{ID: "5", UserID: "R77"}, false)
	covers(&schema.ScoredReview{Review: schema.Review{ID: "R77"}}, true)
	covers(&schema.Reject{ReviewID: "R77"}, true)
	covers(&schema.Product{ID: "R77"}, false)
}

func TestMentions(t *testing.T) {
	mentions := func(payload string, want bool) {
		t.Helper()
		if got := erased.Mentions([]byte(payload)); got != want {
			t.Errorf("%q: got %t", payload, got)
		}
	}
	mentions(`{"author": "Ann Lee", "text": "cut sho`, true)
	mentions(`P1,Ann Lee,"unclosed`, true)
	mentions("P1\turn:u:1\tfine", true)
	mentions(`{"author": "Jos\u00e9\/\ud83d\ude42"}`, true)
	mentions(`{"author": "Jos\u00e8\/\ud83d\ude42"}`, false)
	mentions(`<author>A&amp;B</author>`, true)
	mentions(`<review><id>R77</id>`, true)
	mentions(`{"user_id": 5, "text": ""}`, true)
	mentions(`{"user_id": 6, "rating": 5}`, false)
	mentions(`P1,R777,Bought it for Ann Lee`, false)
	mentions(string(schema.Append(nil, &schema.Review{ID: "a", UserID: "Ann Lee", Text: "x"})), true)
	mentions(string(schema.AppendConfluent(nil, 9, &schema.Review{ID: "R77"})), true)
	mentions(string(schema.Append(nil, &schema.Review{ID: "a", UserID: "Bo", Text: "For Ann Lee, 5 stars"})), false)
}

func TestAProductIsNoUserInAvro(t *testing.T) {
	set := Set{Of(User, "7"): time.Now()}
	for want, r := range map[bool]*schema.Review{true: {ID: "r", UserID: "7"}, false: {ID: "r", ProductID: "7"}} {
		if set.Mentions(schema.Append(nil, r)) != want || set.Mentions(schema.AppendConfluent(nil, 1, r)) != want {
			t.Errorf("%+v: want %v", r, want)
		}
	}
}
