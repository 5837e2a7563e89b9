package formats

import (
	"bufio"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
)

func written(m *ir.Machine, format Format) (string, error) {
	var text strings.Builder
	w := bufio.NewWriter(&text)
	err := Write(w, m, format, func(error) {})
	w.Flush()
	return text.String(), err
}

// FuzzTiburon checks that whatever is read and can be written then reads back to the same text.
func FuzzTiburon(f *testing.F) {
	f.Add("q\nq -> A(q \"q\" \"\"\") # .5 @ 1 % c\nq -> b")
	f.Add("q\nq -> *e*\nq -> a \"a b\" q")
	f.Add("% TYPE XR\nq\nq.A(x0:B \"y\": c) -> B(r.x0 q.\"y\" d) # 1E-7")
	f.Add("q\nq.x: -> q.x a q.x")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Read(&diag.Source{Text: strings.ToValidUTF8(text, "")}, Unknown, false, "", new(diag.List))
		if err != nil {
			if err.Error() == "" {
				t.Error("an error with no text")
			}
			return
		}
		for _, format := range all[2:] {
			once, err := written(m, format)
			if err != nil {
				continue
			}
			back, err := Read(&diag.Source{Text: once}, Unknown, false, "", new(diag.List))
			if err != nil {
				t.Fatalf("%v\n%s", err, once)
			}
			if twice, _ := written(back, format); twice != once {
				t.Errorf("%s\nreads back as\n%s", once, twice)
			}
		}
	})
}
