package hfhub

import "testing"

func TestTheTokenCanBeWithheld(t *testing.T) {
	t.Setenv("HF_TOKEN", "secret")
	for setting, want := range map[string]string{"": "secret", "0": "secret", "1": "", "TRUE": ""} {
		t.Setenv("HF_HUB_DISABLE_IMPLICIT_TOKEN", setting)
		if got := Token(); got != want {
			t.Errorf("with %q, the token is %q", setting, got)
		}
	}
}
