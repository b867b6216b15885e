local lexer = require "pl.lexer"
local seq = require "pl.seq"
local stringx = require "pl.stringx"
local template = require "pl.template"
local url = require "pl.url"

local WORDS = stringx.split("the moon rises over a quiet sea while two small boats drift home")

for length = 1, 50 do
  describe(("a sentence of %d words"):format(length), function()
    local words = {}
    for index = 1, length do words[index] = WORDS[index * length % #WORDS + 1] end
    local sentence = table.concat(words, " ")

    it("is split and stripped", function()
      assert.are.same(words, stringx.split(sentence))
      assert.are.equal(sentence, stringx.strip(stringx.center(sentence, #sentence + 9)))
      assert.are.equal(length - 1, stringx.count(sentence, " "))
    end)

    it("is wrapped", function()
      local lines = stringx.wrap(sentence, 24)
      for _, line in ipairs(lines) do assert.is_true(#line <= 24) end
      assert.are.same(words, stringx.split(table.concat(lines, " ")))
    end)

    it("is quoted for a URL", function()
      assert.does_not.match(" ", url.quote(sentence))
      assert.are.equal(sentence, url.unquote(url.quote(sentence)))
    end)

    it("fills a template", function()
      local text = template.substitute("# for _, word in ipairs(words) do\n$(word)\n# end\n", { words = words, ipairs = ipairs })
      assert.are.same(words, stringx.splitlines(text))
    end)

    it("is scanned", function()
      assert.are.same(words, seq.copy(seq.map(function(_, word) return word end, lexer.scan(sentence))))
    end)
  end)
end
