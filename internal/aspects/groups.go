package aspects

import (
	"context"
	"embed"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sentistream/internal/database"
	"sentistream/internal/namedlists"
	"sentistream/internal/query"
	"sentistream/schema"
)

// The owners of the two sets of groups.
const builtIn, user = "built-in", "user"

var (
	//go:embed groups.txt
	builtinGroups string
	//go:embed sql/*.sql
	sqlFiles  embed.FS
	statement = query.Library{}.With(sqlFiles).Statement
)

// Groups gives the aspect of each spelling that is in a group.
type Groups map[string]string

// NewGroups makes a group of each list. A group holds its own name too.
func NewGroups(lists []namedlists.List) (Groups, error) {
	groups := Groups{}
	for _, list := range lists {
		name := strings.ToLower(list.Name)
		if Spell(name) == Product {
			name = Product
		}
		for _, term := range append(list.Items, name) {
			spelling := Spell(term)
			if len(term) > schema.MaxTermBytes {
				return nil, fmt.Errorf("line %d has a term of over %d bytes; put commas between terms",
					list.Line, schema.MaxTermBytes)
			}
			if other, taken := groups[spelling]; taken && other != name {
				return nil, fmt.Errorf("line %d puts %q in %q, but it is in %q already; keep it in one",
					list.Line, term, name, other)
			}
			groups[spelling] = name
		}
	}
	return groups, nil
}

// SaveUserGroups replaces the user's groups.
func SaveUserGroups(ctx context.Context, db *database.DB, groups Groups) error {
	return save(ctx, db, user, groups)
}

// SaveBuiltinGroups stores this program's groups, unless they are stored already.
func SaveBuiltinGroups(ctx context.Context, db *database.DB) error {
	lists, err := namedlists.Parse(builtinGroups)
	if err != nil {
		return err
	}
	groups, err := NewGroups(lists)
	if err != nil {
		return err
	}
	stored, err := read(ctx, db, "set", query.Params{"owner": builtIn})
	if err != nil || maps.Equal(groups, stored) {
		return err
	}
	return save(ctx, db, builtIn, groups)
}

// ReadGroups returns the groups that are in force: the user's, and what is left of the built-in ones.
func ReadGroups(ctx context.Context, db *database.DB) (Groups, error) {
	return read(ctx, db, "groups", nil)
}

// Name returns the aspect that a term counts under.
func (g Groups) Name(term string) string {
	spelling := Spell(term)
	if name, grouped := g[spelling]; grouped {
		return name
	}
	return spelling
}

// ByName returns each group's spellings, in order.
func (g Groups) ByName() map[string][]string {
	byName := map[string][]string{}
	for _, spelling := range slices.Sorted(maps.Keys(g)) {
		byName[g[spelling]] = append(byName[g[spelling]], spelling)
	}
	return byName
}

func read(ctx context.Context, db *database.DB, name string, p query.Params) (Groups, error) {
	row, err := query.Row[struct {
		Spellings []string `ch:"spellings"`
		Names     []string `ch:"names"`
	}](ctx, db, statement(name), p)
	groups := make(Groups, len(row.Spellings))
	for i, spelling := range row.Spellings {
		groups[spelling] = row.Names[i]
	}
	return groups, err
}

func save(ctx context.Context, db *database.DB, owner string, groups Groups) error {
	spellings := slices.Sorted(maps.Keys(groups))
	names := query.Column(spellings, func(spelling string) string { return groups[spelling] })
	err := db.Insert(database.WithNewToken(ctx), "aspect_group_sets (owner, spellings, names)",
		[]string{owner}, [][]string{spellings}, [][]string{names})
	if err != nil {
		return fmt.Errorf("store the groups of aspects: %w", db.Diagnose(err))
	}
	return nil
}
