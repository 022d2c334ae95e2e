using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>Rows of the <see cref="RequestOptionTable"/>, as the options of one command.</summary>
internal sealed class RequestOptions(RequestOption[] rows)
{
    private readonly Option[] options = Array.ConvertAll(rows, ToOption);

    public void AddTo(Command command)
    {
        foreach (Option option in options)
            command.Options.Add(option);
    }

    /// <summary>The request with every option that the command line gives.</summary>
    public Request Apply(ParseResult line, Request request)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            foreach (string text in TextsOf(options[i], line))
                request = rows[i].ApplyTo(request, text);
        }
        return request;
    }

    private static Option ToOption(RequestOption row) => row switch
    {
        { Sample: null } => new Option<bool>(row.Name, row.Aliases) { Description = row.Help },
        { Repeats: true } =>
            new Option<string[]>(row.Name, row.Aliases) { HelpName = row.Sample, Description = row.Help, Arity = ArgumentArity.OneOrMore },
        _ => new TextOption(row.Name, row.Sample, row.Help, row.Aliases).WithChoices(row.Choices),
    };

    /// <summary>What was typed for an option, each time that it was given. A flag that is off counts as left out.</summary>
    private static string[] TextsOf(Option option, ParseResult line) => option switch
    {
        Option<bool> flag => line.GetValue(flag) ? [bool.TrueString] : [],
        Option<string[]> repeated => line.GetValue(repeated) ?? [],
        _ => line.GetValue((TextOption)option) is { } text ? [text] : [],
    };
}
