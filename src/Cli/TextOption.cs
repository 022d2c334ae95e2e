using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>An option whose value the parser leaves as text, so that whoever reads it gives flowrel's own message for a mistake.</summary>
internal sealed class TextOption : Option<string>
{
    /// <param name="sample">What help shows in place of the value.</param>
    public TextOption(string name, string sample, string description, params string[] aliases)
        : base(name, aliases)
    {
        HelpName = sample;
        Description = description;
    }

    /// <summary>Offers these values in help and completion. The parser still accepts any other.</summary>
    public TextOption WithChoices(string[] choices)
    {
        Description = RequestOption.HelpWithChoices(Description!, choices);
        if (choices.Length > 0)
            CompletionSources.Add(choices);
        return this;
    }
}
