// Package groupsets stores the sets that map spellings to names: the groups of aspects, the groups of problems, and
// the watch words. They share the table aspect_group_sets, in which a set is one row, so that replacing it is atomic.
package groupsets

import (
	"context"
	"embed"
	"fmt"
	"maps"
	"slices"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = query.Library{}.With(sqlFiles).Statement

// A Set gives the name of each spelling that is in a group.
type Set map[string]string

// Read returns the set of an owner, which is empty if none was saved.
func Read(ctx context.Context, db *database.DB, owner string) (Set, error) {
	return Select(ctx, db, statement("set"), query.Params{"owner": owner})
}

// Select returns the set that a statement gives as one row of spellings and names.
func Select(ctx context.Context, db *database.DB, s query.Statement, p query.Params) (Set, error) {
	row, err := query.Row[struct {
		Spellings []string `ch:"spellings"`
		Names     []string `ch:"names"`
	}](ctx, db, s, p)
	set := make(Set, len(row.Spellings))
	for i, spelling := range row.Spellings {
		set[spelling] = row.Names[i]
	}
	return set, err
}

// Save replaces the set of an owner.
func (s Set) Save(ctx context.Context, db *database.DB, owner string) error {
	spellings := s.Spellings()
	names := query.Column(spellings, s.Name)
	err := db.Insert(database.WithNewToken(ctx), "aspect_group_sets (owner, spellings, names)",
		[]string{owner}, [][]string{spellings}, [][]string{names})
	if err != nil {
		return fmt.Errorf("store the set %q: %w", owner, db.Diagnose(err))
	}
	return nil
}

// Add puts a spelling in a group, unless another group has it.
func (s Set) Add(spelling, name string) error {
	if other, taken := s[spelling]; taken && other != name {
		return fmt.Errorf("puts %q in %q, but it is in %q already; keep it in one", spelling, name, other)
	}
	s[spelling] = name
	return nil
}

// Name returns the name of a spelling's group, or else the spelling.
func (s Set) Name(spelling string) string {
	if name, grouped := s[spelling]; grouped {
		return name
	}
	return spelling
}

// Spellings returns all of them, in order.
func (s Set) Spellings() []string { return append([]string{}, slices.Sorted(maps.Keys(s))...) }

// ByName returns each group's spellings, in order.
func (s Set) ByName() map[string][]string {
	byName := map[string][]string{}
	for _, spelling := range s.Spellings() {
		byName[s[spelling]] = append(byName[s[spelling]], spelling)
	}
	return byName
}
