package query

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
)

func TestChunksOfIDsFitInAURL(t *testing.T) {
	for _, id := range []string{"B01", "日本製のやかん", strings.Repeat("long", 40)} {
		var ids, joined []string
		for i := range 1000 {
			ids = append(ids, fmt.Sprint(id, i))
		}
		for chunk := range ChunkByIDBytes(ids, 0, func(id string) string { return id }) {
			if size := len(url.QueryEscape("['" + strings.Join(chunk, "', '") + "']")); size > urlBudget {
				t.Errorf("%d ids like %s take %d bytes", len(chunk), id, size)
			}
			joined = append(joined, chunk...)
		}
		if !slices.Equal(joined, ids) {
			t.Errorf("ids like %s were lost or reordered", id)
		}
	}
	huge := []string{strings.Repeat("x", 2*urlBudget), "y"}
	if chunks := slices.Collect(ChunkByIDBytes(huge, 0, func(id string) string { return id })); len(chunks) != 2 {
		t.Errorf("an id over the budget and a small one made %d chunks", len(chunks))
	}
}
