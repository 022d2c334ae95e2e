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
            if (TextOf(options[i], line) is { } text)
                request = rows[i].ApplyTo(request, text);
        }
        return request;
    }

    private static Option ToOption(RequestOption row) => row.Sample is null
        ? new Option<bool>(row.Name, row.Aliases) { Description = row.Help }
        : new TextOption(row.Name, row.Sample, row.Help, row.Aliases).WithChoices(row.Choices);

    /// <summary>What was typed for an option, or null if it was left out. A flag that is off counts as left out.</summary>
    private static string? TextOf(Option option, ParseResult line)
    {
        if (option is Option<bool> flag)
            return line.GetValue(flag) ? bool.TrueString : null;
        return line.GetValue((TextOption)option);
    }
}
