package lookup

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestATableFindsWhatAMapFinds(t *testing.T) {
	key := rapid.OneOf(rapid.Uint64Range(1, 40), rapid.Uint64Range(1, MaxKey))
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.MapOf(key, rapid.Uint32Range(0, Missing-1)).Draw(t, "values")
		table := New(len(values))
		asked := rapid.SliceOf(key).Draw(t, "asked")
		for k, v := range values {
			table.Add(k, v)
			asked = append(asked, k)
		}
		got := slices.Clone(asked)
		table.Replace(got)
		for i, k := range asked {
			want, ok := values[k]
			if !ok {
				want = Missing
			}
			if got[i] != uint64(want) {
				t.Fatalf("key %d gives %d, want %d", k, got[i], want)
			}
		}
	})
}
