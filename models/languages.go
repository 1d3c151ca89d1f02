package models

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"

	"sentistream/models/internal/language"
	"sentistream/models/internal/modelfile"
)

// languages tells the languages apart, and holds the models of those that have one.
type languages struct {
	detector *language.Detector
	// models is by code. A built-in model is loaded when a text first needs it, as most shops need one or none.
	models map[string]func() (*linearClassifier, error)
}

// openLanguages gives a built-in model the built-in languages, and any model those of Options.LanguageModels.
func openLanguages(o Options) (l languages, err error) {
	l.models = map[string]func() (*linearClassifier, error){}
	if isBuiltin(o.Model) {
		l.addBuiltinModels(o.Workers)
	}
	profiles, err := builtinProfiles()
	if err != nil {
		return l, err
	}
	for path := range strings.FieldsFuncSeq(o.LanguageModels, func(r rune) bool { return r == ',' }) {
		model, err := openLanguageFile(path, o.Workers)
		if err != nil {
			return l, fmt.Errorf("--language-model %s: %w", path, err)
		}
		profiles = append(profiles, *model.model.Profile)
		l.models[model.model.Profile.Code] = func() (*linearClassifier, error) { return model, nil }
	}
	l.detector = language.NewDetector(profiles)
	return l, nil
}

func (l languages) addBuiltinModels(workers int) {
	folder := builtinFolder("languages")
	files, _ := fs.Glob(folder, "*.model") // fails only on a malformed pattern
	for _, file := range files {
		code := strings.TrimSuffix(file, ".model")
		l.models[code] = sync.OnceValues(func() (*linearClassifier, error) {
			data, err := fs.ReadFile(folder, file)
			if err != nil {
				return nil, err
			}
			return openLinear(linearName+"-"+code, data, workers)
		})
	}
}

// builtinProfiles reads the word lists. They stand apart from the models, so that detection loads no model.
func builtinProfiles() (profiles []language.Profile, err error) {
	for _, file := range []string{"listed.words", "counted.words"} {
		text, err := fs.ReadFile(builtinFolder("languages"), file)
		if err != nil {
			return nil, err
		}
		profiles = append(profiles, language.ParseProfiles(string(text))...)
	}
	return profiles, nil
}

func openLanguageFile(path string, workers int) (*linearClassifier, error) {
	file, err := readModelFile(path)
	if err != nil {
		return nil, err
	}
	if file == nil || file.kind != modelfile.Language {
		return nil, errors.New("there is no such file from `sentistream train language`")
	}
	model, err := openLinear(file.name, file.data, workers)
	if err == nil && model.model.Profile == nil {
		err = modelfile.ErrDamaged
	}
	return model, err
}
