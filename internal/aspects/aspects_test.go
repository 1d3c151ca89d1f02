package aspects

import (
	"strings"
	"testing"

	"sentistream/internal/namedlists"
)

func TestSpell(t *testing.T) {
	for term, want := range map[string]string{
		"Batteries": "battery", "the  Battery Life": "battery life", "Wi-Fi": "wi fi", "wi - fi": "wi fi", "apps": "app", "boxes": "box",
		"glitches": "glitch", "dresses": "dress", "bass": "bass", "lens": "lens", "lenses": "lens", "movies": "movie", "graphics": "graphics",
		"OS": "os", "menus": "menu", "Asus": "asus", "this": "this", "these earphones": "earphone", "$$": "$$", "Größe": "größe",
	} {
		if got := Spell(term); got != want {
			t.Errorf("%q is spelt %q, want %q", term, got, want)
		}
	}
}

func groupsOf(text string) (Groups, error) {
	lists, err := namedlists.Parse(text)
	if err != nil {
		return nil, err
	}
	return NewGroups(lists)
}

// The view aspect_groups finds a built-in group by the spelling of its name.
func TestBuiltinGroupsAreNamedByASpelling(t *testing.T) {
	groups, err := groupsOf(builtinGroups)
	if err != nil || groups.Name("Battery life") != "battery" || groups.Name("It") != Product {
		t.Fatal(groups, err)
	}
	for name := range groups.ByName() {
		if Spell(name) != name {
			t.Errorf("call %q %q", name, Spell(name))
		}
	}
}

func TestATermIsInOneGroup(t *testing.T) {
	if _, err := groupsOf("lid: cap\n\nhat: Caps"); err == nil || !strings.Contains(err.Error(), `line 3 puts "Caps" in "hat", but it is in "lid"`) {
		t.Error(err)
	}
}

func TestNamesProduct(t *testing.T) {
	for aspect, want := range map[string]bool{"product": true, "kettle": true, "electric kettle": true, "acme": false, "lid": false, "steel": false, "tle": false} {
		if NamesProduct(aspect, "Acme Steel Electric Kettles with Lid, 1.7 L") != want {
			t.Errorf("%s: want %v", aspect, want)
		}
	}
}
