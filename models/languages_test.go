package models

import (
	"fmt"
	"path/filepath"
	"testing"

	"sentistream/internal/testkit"
	"sentistream/models/dataset"
	"sentistream/schema"
)

// The texts in this file are model-written.
func TestLanguagesAreToldApart(t *testing.T) {
	c := open(t, Options{Model: linearName})
	for code, texts := range map[string][]string{
		"en": {
			"ok", "A+++", "10/10", "Super", "Top", "Samsung Galaxy S21 Ultra", "asdf qwer", "Nice café table", "Love it ツ", "No bueno, it broke in a day",
			"Perfect", "Excellent", "Bad", "meh", "no", "Fine", "Terrible", "Horrible", "Normal", "Genial design and fast delivery", "The manual is only in 中文 and useless",
			"Terrible, it broke in a day. The box says 深圳市科技有限公司", "Junk. Do not buy. Label reads 中国制造", "Worst charger ever (ノಠ益ಠ)ノ彡┻━┻",
		},
		"de": {"Sehr gut", "Leider nach zwei Wochen kaputt"}, "es": {"Muy bueno", "No funciona"}, "fr": {"Très bien", "Ne fonctionne pas"},
		"pt": {"Muito bom", "Não recebi o produto"}, "it": {"Ottimo prodotto"}, "ja": {"すぐ壊れた", "iPhone 13 Pro Maxで使えました"}, "zh": {"好", "Kindle Paperwhite 质量很好"},
		"nl": {"Het werkt goed en de levering was snel"}, "sv": {"Jag är mycket nöjd med den här produkten"}, "pl": {"Nie polecam, przestał działać po tygodniu"},
		"tr": {"Ürün çok güzel, hızlı geldi", "Berbat, sakın almayın"}, "id": {"Barang bagus, pengiriman cepat sekali"}, "ru": {"Отличный товар", "Сломался"}, "uk": {"Дуже гарна якість, дякую"},
		"vi": {"Hàng lỗi, đừng mua"},
		"ko": {"배송이 빠르고 좋아요"}, "ar": {"المنتج ممتاز"}, "hi": {"बहुत अच्छा है", "Paise barbaad ho gaye", "Bekar product hai"}, "el": {"Πολύ καλό"},
		"": {"Bidhaa hii ilifika kwa wakati lakini iliharibika baada ya wiki mbili, sitanunua tena", "በጣም ጥሩ ነው", "Ấm móp méo hết"},
	} {
		for i, v := range classify(t, c, texts...) {
			if v.Language != code {
				t.Errorf("%q is in %q, want %q", texts[i], v.Language, code)
			}
		}
	}
}

const (
	english = "It broke after two days, a waste of money."
	german  = "Leider nach zwei Tagen kaputt, schade um das Geld."
	dutch   = "Het was na twee dagen kapot, zonde van het geld."
)

func answeredBy(t *testing.T, o Options, want string, texts ...string) {
	t.Helper()
	var got []string
	for _, v := range classify(t, open(t, o), texts...) {
		got = append(got, v.Language+" "+v.Model)
		if v.Model == schema.NoModel && (v.Label != schema.Neutral || v.Score != 0.5 || v.Level != 3) {
			t.Errorf("without a model, the verdict is %+v", v)
		}
	}
	if fmt.Sprint(got) != want {
		t.Errorf("%+v\n got %v\nwant %s", o, got, want)
	}
}

func TestEachLanguageGoesToItsModel(t *testing.T) {
	answeredBy(t, Options{Model: fastName}, "[de linear-de en linear nl none]", german, english, dutch)
	answeredBy(t, Options{Model: linearName}, "[de linear-de en linear nl none]", german, english, dutch)
	answeredBy(t, Options{Model: tinyModel(t)}, "[de tiny en tiny nl tiny]", german, english, dutch)
	answeredBy(t, Options{Model: fastName, OtherLanguages: tinyModel(t)}, "[de linear-de en linear nl tiny]", german, english, dutch)

	c := open(t, Options{Model: fastName})
	if v := classify(t, c, german)[0]; v.Label != schema.Negative || c.(Explainer).Explain(german, v)[0].Push >= 0 {
		t.Errorf("got %+v, because of %v", v, c.(Explainer).Explain(german, v))
	}
	_, err := Open(t.Context(), Options{Model: linearName, LanguageModels: "builtin/linear.model"})
	wantError(t, err, "sentistream train language")
}

func TestAUserAddsALanguage(t *testing.T) {
	things := []string{"Bidhaa hii", "Simu hii", "Betri yake", "Sauti yake", "Bei yake", "Huduma yao"}
	opinions := map[float32][]string{5: {"ni nzuri sana", "inafanya kazi vizuri", "ni bora kabisa"}, 1: {"ni mbaya sana", "imeharibika haraka", "haifanyi kazi"}}
	dir := t.TempDir()
	testkit.Must(dataset.Build(dir, func(visit func(*schema.Review) error) error {
		for i := range 360 {
			stars := float32(1 + i%2*4)
			must(t, visit(&schema.Review{Rating: stars, Text: fmt.Sprint(things[i/2%6], " ", opinions[stars][i/12%3], " ", i)}))
		}
		return nil
	}, dataset.Options{Validation: dataset.Size{Rows: 40}, Clean: func(_, text string) string { return text }}))
	path := filepath.Join(dir, "sw.model")
	testkit.Must(Train(t.Context(), testkit.Must(dataset.Open(dir)), path, TrainOptions{Kind: Language, Language: "sw"}))

	o := Options{Model: fastName, LanguageModels: path}
	answeredBy(t, o, "[sw sw.model en linear de linear-de]", "Simu yake ni mbaya", english, german)
	if v := classify(t, open(t, o), "Simu yake ni mbaya", "Huduma hii ni nzuri"); v[0].Label != schema.Negative || v[1].Label != schema.Positive {
		t.Errorf("got %+v", v)
	}
	wantError(t, TrainOptions{Kind: Language, Language: "Swahili"}.Validate(), "--language nl")
}
