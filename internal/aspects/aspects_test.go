package aspects

import (
	"strings"
	"testing"

	"sentistream/internal/groupsets"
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

func groupsOf(text string) (groupsets.Set, error) {
	lists, err := namedlists.Parse(text)
	if err != nil {
		return nil, err
	}
	return NewGroups(lists)
}

// The view aspect_groups finds a built-in group by the spelling of its name.
func TestBuiltinGroupsAreNamedByASpelling(t *testing.T) {
	groups, err := groupsOf(builtinGroups)
	if err != nil || groups.Name(Spell("Battery life")) != "battery" || groups.Name(Spell("It")) != Product {
		t.Fatal(groups, err)
	}
	for name := range groups.ByName() {
		if Spell(name) != name {
			t.Errorf("call %q %q", name, Spell(name))
		}
	}
}

func TestATermIsInOneGroup(t *testing.T) {
	if _, err := groupsOf("lid: cap\n\nhat: Caps"); err == nil || !strings.Contains(err.Error(), `line 3 puts "cap" in "hat", but it is in "lid"`) {
		t.Error(err)
	}
}

func TestProductNames(t *testing.T) {
	for title, want := range map[string]string{
		"": "product", "Steel Kettles with Lid, 1.7 L": "product|steel kettle|kettle", "Bluetooth Speaker (Black)": "product|bluetooth speaker|speaker",
	} {
		if got := strings.Join(ProductNames(title), "|"); got != want {
			t.Errorf("%q gives %s, want %s", title, got, want)
		}
	}
}
