package ticket

import "testing"

func TestFindLink(t *testing.T) {
	code := Enrolment{Name: "personal", URL: "ssh://git@vault.example.com:2222/personal"}.Code()
	whole := Link{App: "https://app.example.com/", Code: code, WebAddress: "https://vault.example.com:8443"}.String()
	for text, webAddress := range map[string]string{
		whole: "https://vault.example.com:8443",
		"> Open " + whole[:70] + "\n> " + whole[70:] + ", and call me.": "https://vault.example.com:8443",
		whole[:len(whole)-8]: "",
		Link{App: "https://app.example.com/", Code: code}.String() + " and call me": "",
	} {
		if link, found := FindLink(text); !found || link != (Link{Code: code, WebAddress: webAddress}) {
			t.Errorf("FindLink(%q) = %v, %v", text, link, found)
		}
	}
	if _, found := FindLink(code); found {
		t.Error("a plain code was taken for a link")
	}
}
