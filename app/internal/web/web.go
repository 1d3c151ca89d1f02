// Package web has what all of the JSON routes share: their answers, their refusals and their tokens.
package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"net/http"
	"strings"
)

// A Problem is the body of every refusal.
type Problem struct {
	Error string `json:"error"`
}

// Refuse answers with a Problem.
func Refuse(w http.ResponseWriter, status int, why string) { Send(w, status, Problem{why}) }

// Send answers with a body as JSON.
func Send(w http.ResponseWriter, status int, body any) {
	encoded, err := json.Marshal(body)
	if err != nil { // a NaN, put in a table by hand
		Refuse(w, http.StatusInternalServerError, err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(encoded, '\n'))
}

// BearerToken returns the request's bearer token, or "".
func BearerToken(r *http.Request) string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return token
	}
	return ""
}

// IsToken compares in a time that shows nothing of the token, not even its length.
func IsToken(given, token string) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
