package insights

import (
	"bytes"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"sentistream/app/internal/output"
	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
	"sentistream/schema"
	"sentistream/sinks"
)

func exported(t *testing.T, s *teststore.Store, selection Selection, format string) string {
	var file bytes.Buffer
	Must(Export(t.Context(), s.DB, selection, func(columns []output.Column) (output.Writer, error) {
		return output.NewWriter(&file, format, columns)
	}))
	return file.String()
}

func TestComplaintsAreExportedAndErased(t *testing.T) {
	const phrase = `=it "burns"`
	s := teststore.New(t)
	r := teststore.Review("p", 0, false, "Good, but "+phrase)
	r.Complaints = schema.NewComplaints(
		schema.Complaint{Phrase: phrase, Kind: "defect", Offset: 11}, schema.Complaint{Phrase: phrase, Kind: "safety", Offset: 11})
	s.Add(r, r, teststore.Review("p", 1, false, "Good"))
	has := func(table, format, want string, times int) {
		t.Helper()
		if got := exported(t, s, Selection{Table: table}, format); strings.Count(got, want) != times {
			t.Errorf("%s as %s should have %s %d times:\n%s", table, format, want, times, got)
		}
	}
	has("reviews", output.JSONL, `"complaints":[{"kind":"defect","phrase":"=it \"burns\"","offset":11,"spelling":"burn"},{"kind":"safety",`, 1)
	has("reviews", output.JSONL, `"complaints":[]`, 1)
	has("complaint_mentions", output.JSONL, `"phrase":"=it \"burns\"","label":"positive"`, 2)
	has("complaint_mentions", output.CSV, `,safety,product,burn,"'=it ""burns""",positive,`, 1)

	type mention struct {
		Phrase string `parquet:"phrase,optional"`
	}
	file := exported(t, s, Selection{Table: "complaint_mentions"}, output.Parquet)
	equal(t, "Parquet", Must(parquet.Read[mention](strings.NewReader(file), int64(len(file)))), "[{"+phrase+"} {"+phrase+"}]")

	Check(sinks.Erasure{Reviews: []string{r.ID}}.Record(t.Context(), s.DB))
	Check(sinks.FinishErasures(t.Context(), s.DB))
	has("complaint_mentions", output.JSONL, "burns", 0)
}
