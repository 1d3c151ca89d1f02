package report

import (
	"fmt"
	"io"

	"github.com/dustin/go-humanize/english"

	"sentistream/app/internal/pipeline"
	"sentistream/sinks"
)

// ErasurePreview says what an erasure would remove.
func ErasurePreview(c sinks.ErasureCounts) string {
	return "This erases " + erased(c) + " for good, and blocks the ids from being stored again."
}

// Forgotten says what an erasure has removed, and what is left to do.
func Forgotten(w io.Writer, f pipeline.Forgotten) {
	fmt.Fprintf(w, "Erased %s. A later replay does not bring them back.\n", erased(f.ErasureCounts))
	if f.Waiting > 0 {
		fmt.Fprintf(w, "%s in Kafka may hold them beside other reviews. Run this again once a scorer has consumed those.\n",
			english.Plural(f.Waiting, "message", ""))
	}
}

func erased(c sinks.ErasureCounts) string {
	return fmt.Sprintf("%s of %s, and %s", english.Plural(c.Reviews, "stored review", ""),
		english.Plural(c.Products, "product", ""), english.Plural(c.Rejects, "reject", ""))
}
