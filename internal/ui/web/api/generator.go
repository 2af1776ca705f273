package api

import (
	"github.com/relicario-vault/relicario/internal/app/generate"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

func generatorMethods() []method {
	return []method{
		define("generator.recipe", (*call).generatorRecipe),
		define("generator.make", (*call).generatePassword),
	}
}

// A GeneratorRecipe says what to make. UseWords picks Words and Separator in place of the rest.
type GeneratorRecipe struct {
	UseWords  bool   `json:"useWords"`
	Words     int    `json:"words"`
	Separator string `json:"separator"`
	Length    int    `json:"length"`
	Lower     bool   `json:"lower"`
	Upper     bool   `json:"upper"`
	Digits    bool   `json:"digits"`
	Symbols   bool   `json:"symbols"`
	SymbolSet string `json:"symbolSet"`
}

// generatorRecipe gives the built-in one if the vault's cannot be read, since a random password needs no vault.
func (c *call) generatorRecipe(ref VaultRef) (GeneratorRecipe, error) {
	r, err := read(c, ref.Vault, func(v *loadedVault) (generate.Recipe, error) { return v.reader.Recipe() })
	if err != nil {
		r = generate.Default()
	}
	return GeneratorRecipe{
		UseWords: r.UseWords, Words: r.Words, Separator: r.Separator, Length: r.Length,
		Lower: r.Classes.Lower, Upper: r.Classes.Upper, Digits: r.Classes.Digits, Symbols: r.Classes.Symbols, SymbolSet: r.Symbols,
	}, nil
}

// generatePassword looks only at the half of the recipe that is in use, which is the half that the page shows.
func (*call) generatePassword(r GeneratorRecipe) (EditorText, error) {
	recipe := generate.Default()
	recipe.UseWords = r.UseWords
	if r.UseWords {
		recipe.Words = r.Words
		recipe.Separator = r.Separator
	} else {
		recipe.Length = r.Length
		recipe.Classes = generate.Classes{Lower: r.Lower, Upper: r.Upper, Digits: r.Digits, Symbols: r.Symbols}
		if r.Symbols {
			recipe.Symbols = r.SymbolSet
		}
	}
	password, err := recipe.Make()
	if err != nil {
		return EditorText{}, failure.Usage.Wrap(err)
	}
	return EditorText{password}, nil
}
