package systemtest

import (
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	. "sentistream/internal/testkit"
)

// A sent is a review as a test's file has it.
type sent struct {
	ID      string `json:"review_id"`
	Product string `json:"parent_asin"`
	Text    string `json:"text"`
	Time    int64  `json:"timestamp,omitempty"`
	Rating  int64  `json:"rating,omitempty"`
	Deleted bool   `json:"deleted,omitempty"`
}

func reviewFile(t *testing.T, first, n int) (path string, ids []string) {
	random := rand.New(rand.NewPCG(uint64(first), 0))
	words := strings.Fields("good great love works bad poor broke awful battery screen sound not very")
	var lines strings.Builder
	for i := first; i < first+n; i++ {
		row := sent{
			ID: fmt.Sprint("r", i), Product: fmt.Sprint("P", random.IntN(20)),
			Text: fmt.Sprint(words[random.IntN(len(words))], " ", words[random.IntN(len(words))], " ", i),
		}
		if random.IntN(10) > 0 {
			row.Time = time.Date(1996+random.IntN(30), time.Month(1+random.IntN(12)), 1, random.IntN(24), 0, 0, 0, time.UTC).UnixMilli()
			row.Rating = int64(1 + random.IntN(5))
		}
		ids = append(ids, row.ID)
		Check(json.NewEncoder(&lines).Encode(row))
	}
	return WriteFile(t, "reviews.jsonl", lines.String()), ids
}

// addChanges spreads n edits and deletes of earlier reviews over a file. The files' own times order the versions.
func (w *world) addChanges(file string, n int) {
	random := rand.New(rand.NewPCG(uint64(w.made), 1))
	latest, rows := w.latestLines(), jsonLines[sent](string(Must(os.ReadFile(file))))
	for _, place := range random.Perm(len(w.ids))[:min(n, len(w.ids))] {
		row := latest[w.ids[place]]
		row.Text, row.Rating, row.Deleted = fmt.Sprint("broke ", w.made), 1, random.IntN(4) == 0
		latest[row.ID] = row
		rows = slices.Insert(rows, random.IntN(len(rows)), row)
	}
	w.ids = slices.DeleteFunc(w.ids, func(id string) bool { return latest[id].Deleted })
	Check(os.WriteFile(file, []byte(asLines(slices.Values(rows))), 0o600))
}

func (w *world) latestLines() map[string]sent {
	latest := map[string]sent{}
	for _, file := range w.files {
		for _, line := range jsonLines[sent](string(Must(os.ReadFile(file)))) {
			latest[line.ID] = line
		}
	}
	return latest
}

func asLines(rows iter.Seq[sent]) string {
	var lines strings.Builder
	for row := range rows {
		Check(json.NewEncoder(&lines).Encode(row))
	}
	return lines.String()
}

func jsonLines[Row any](text string) (rows []Row) {
	for lines := json.NewDecoder(strings.NewReader(text)); lines.More(); {
		var row Row
		Check(lines.Decode(&row))
		rows = append(rows, row)
	}
	return rows
}

// auditContent compares each stored review with its line in the file, and its verdict with that of `classify`, which
// uses neither Kafka nor ClickHouse. It leaves lost and doubled reviews to Audit.
func (w *world) auditContent() error {
	lines := w.latestLines()
	if len(lines) == 0 {
		return nil
	}
	type verdict struct {
		ID    string `json:"review_id"`
		Label string
		Score float64
	}
	verdicts := map[string]verdict{}
	for _, v := range jsonLines[verdict](w.start("classify", WriteFile(w.t, "all.jsonl", asLines(maps.Values(lines)))).Succeed()) {
		verdicts[v.ID] = v
	}

	rows, err := w.db.Query(w.t.Context(), `SELECT review_id, product_id, text, ifNull(toUnixTimestamp64Milli(review_time), 0),
		toInt64(ifNull(rating, 0)), label, toFloat64(score) FROM reviews`)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var got sent
		var v verdict
		Check(rows.Scan(&got.ID, &got.Product, &got.Text, &got.Time, &got.Rating, &v.Label, &v.Score))
		line, fromAFile := lines[got.ID]
		if want := verdicts[got.ID]; fromAFile && (got != line || v.Label != want.Label || math.Abs(v.Score-want.Score) > 1e-3) {
			return fmt.Errorf("the content differs: stored %+v with %+v, but sent %+v, which gets %+v", got, v, line, want)
		}
	}
	return rows.Err()
}

// If a changed row passed the audit, the scenarios would prove nothing about content.
func TestTheAuditSeesChangedContent(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	w := newWorld(t)
	w.start("run", w.reviews(50)).Succeed()
	w.audit()
	for change, undo := range map[string]string{"text = concat(text, '!')": "text = left(text, -1)", "score = score + 1": "score = score - 1"} {
		const update = "ALTER TABLE reviews UPDATE %s WHERE review_id = 'r7' SETTINGS mutations_sync = 2"
		Check(w.db.Exec(t.Context(), fmt.Sprintf(update, change)))
		if err := w.auditContent(); err == nil || !strings.Contains(err.Error(), "ID:r7") {
			t.Errorf("after %s, the audit says %v", change, err)
		}
		Check(w.db.Exec(t.Context(), fmt.Sprintf(update, undo)))
	}
}
