package artifact_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/runtime"
)

const stored = "testdata/version1.tglc"

func TestVersion1KeepsOpening(t *testing.T) {
	equalsItsSource(t, stored, "y x y A -5000.69314718056\ntiny: s ->")
	equalsItsSource(t, "testdata/version1_kinds.tglc", "(run often@0:0) (V (V court) souvent)\ntrue (P e e) 0.75\ne e e 0.25\n")
}

func equalsItsSource(t *testing.T, artifact, start string) {
	var results [2]bytes.Buffer
	for i, path := range []string{artifact, strings.TrimSuffix(artifact, "c")} {
		o := runtime.Options{Stdout: &results[i]}
		f, err := runtime.Open(path, "", o)
		if err == nil {
			err = f.Run(t.Context(), o)
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range f.MachineNames() {
			m, err := f.Machine(t.Context(), name, o)
			if err != nil {
				t.Fatal(err)
			}
			for _, stage := range m.AllStages() {
				for r := range ir.RuleID(len(stage.Rules)) {
					results[i].Write(append(stage.AppendRule(nil, r), '\n'))
				}
			}
		}
	}
	if got := results[0].String(); got != results[1].String() || !strings.HasPrefix(got, start) {
		t.Errorf("the artifact gives\n%s\nand its source\n%s", got, &results[1])
	}
}

func verify(data []byte) string {
	f, err := artifact.Open("file", slices.Clone(data))
	if err == nil {
		err = f.Verify()
	}
	if err == nil {
		return "no error"
	}
	return err.Error()
}

func readStored(t *testing.T) []byte {
	data, err := os.ReadFile(stored)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestErrorsSayWhatIsWrong(t *testing.T) {
	data := readStored(t)
	for at := range data {
		if got := verify(data[:at]); !strings.Contains(got, "is cut short") {
			t.Fatalf("cut to %d bytes: %s", at, got)
		}
		data[at] ^= 0x10
		if got := verify(data); !strings.Contains(got, "is damaged") {
			t.Fatalf("with byte %d changed: %s", at, got)
		}
		data[at] ^= 0x10
	}
	if got := verify(append(data, 0)); !strings.Contains(got, "after its end") {
		t.Error(got)
	}
	data[8] = artifact.Version + 1
	binary.LittleEndian.PutUint32(data[28:], crc32.Checksum(data[:28], crc32.MakeTable(crc32.Castagnoli)))
	if got := verify(data); !strings.Contains(got, "from a newer tgl") {
		t.Error(got)
	}
}

func TestBlocksAreVerifiedOnFirstUse(t *testing.T) {
	data := readStored(t)
	data[len(data)-1] ^= 1 // in the last machine's weights
	f, err := artifact.Open("file", data)
	if err != nil {
		t.Fatal(err)
	}
	failures := 0
	for _, definition := range f.Definitions {
		if _, err := f.Machine(definition.Machine); err != nil {
			failures++
		}
	}
	if failures != 1 {
		t.Errorf("%d of the machines fail to load", failures)
	}
}

// resealed gives damaged bytes the checksums that they would need to pass.
func resealed(data []byte) []byte {
	const header, entry = 32, 24
	le, table := binary.LittleEndian, crc32.MakeTable(crc32.Castagnoli)
	end := header + entry*int(le.Uint32(data[12:]))
	for at := header; at < end && end <= len(data); at += entry {
		if offset, length := le.Uint64(data[at:]), (le.Uint64(data[at+8:])+7)&^7; offset <= uint64(len(data)) && length <= uint64(len(data))-offset {
			le.PutUint32(data[at+16:], crc32.Checksum(data[offset:offset+length], table))
		}
	}
	le.PutUint32(data[24:], crc32.Checksum(data[header:min(end, len(data))], table))
	le.PutUint32(data[28:], crc32.Checksum(data[:28], table))
	return data
}

// FuzzOpen changes some bytes of a stored artifact, and mends its checksums, so that the arrays themselves are tried.
func FuzzOpen(f *testing.F) {
	var files [][]byte
	for _, name := range []string{"version1.tglc", "version1_kinds.tglc", "version1_model.tglc"} {
		data, err := os.ReadFile("testdata/" + name)
		if err != nil {
			f.Fatal(err)
		}
		files = append(files, data)
		for at := 0; at < len(data); at += 61 {
			f.Add(uint8(len(files)-1), uint16(at), []byte{byte(at)})
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, at uint16, change []byte) {
		data := bytes.Clone(files[int(which)%len(files)])
		copy(data[int(at)%len(data):], change)
		file, err := artifact.Open("fuzz", resealed(data))
		if err != nil || file.Verify() != nil {
			return
		}
		if model, _ := file.LanguageModel(); model != nil {
			new(lm.Tally).Add(model, []string{"a", "b", "c"})
		}
		for _, d := range file.Definitions {
			if m, err := file.Machine(d.Machine); err == nil {
				for _, stage := range m.AllStages() {
					stage.Size()
					stage.Usefulness(func(ir.RuleID) bool { return true })
					for side := range ir.Side(2) {
						_, _ = stage.Words(side) // an error is a right answer
					}
				}
			}
		}
	})
}

func TestAStoredLanguageModelStillOpens(t *testing.T) {
	model, err := runtime.LoadLanguageModel("testdata/version1_model.tglc", runtime.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var tally lm.Tally
	if tally.Add(model, []string{"a", "b", "c"}); tally.LogProb != -0.25-0.5-3-1 {
		t.Error(tally)
	}
}
