using System.CommandLine;
using System.Text;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>A command's network file, with the options that supply what the file lacks.</summary>
internal sealed class NetworkArgument
{
    private static readonly string[] DecimalMarks = ["point", "comma"];

    private readonly Argument<string> file =
        new("FILE") { Description = "The network, in any format that --format lists; - is standard input." };
    private readonly TextOption format =
        new TextOption("--format", "NAME", "The file's format. Default: a guess.").WithChoices(FormatTable.Names);
    private readonly Option<string[]> sources = TerminalOption("--source", "supplies");
    private readonly Option<string[]> sinks = TerminalOption("--sink", "takes");
    private readonly TextOption states =
        new("--states", "0.01,0.04,0.95", "The distribution of every edge without one: on even fractions of its capacity, or on 0, 1, 2.");
    private readonly TextOption availability = new("--availability", "0.99", "The same as --states 0.01,0.99.");
    private readonly Option<string[]> events = new("--events")
    {
        HelpName = "FILE",
        Description = "Events that hit several components at once: JSON, or a table with a row for each hit. Repeat it for several.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly TextOption capacity =
        new("--capacity", "NAME", "The column or attribute that holds capacities. Default: capacity, or the format's own.");
    private readonly Option<bool> directed = new("--directed") { Description = "Make a table's edges directed, where it does not say." };
    private readonly TextOption sheet = new("--sheet", "NAME", "A workbook's sheet. Default: the first with an edge table.");
    private readonly TextOption decimalMark =
        new TextOption("--decimal", "NAME", "A table's decimal mark, where 1,500 leaves doubt.").WithChoices(DecimalMarks);
    private readonly TextOption encoding = new("--encoding", "windows-1251", "The code page of a file that is not Unicode.");

    public void AddTo(Command command)
    {
        command.Arguments.Add(file);
        Option[] options = [sources, sinks, states, availability, events, capacity, directed, format, sheet, decimalMark, encoding];
        foreach (Option option in options)
            command.Options.Add(option);
    }

    /// <summary>Says on standard error what was assumed or left out.</summary>
    public static void Note(string text) => Array.ForEach(text.Split('\n'), line => Screen.ErrorLine($"note: {line}"));

    public string Path(ParseResult line) => line.GetRequiredValue(file);

    /// <param name="notes">Takes what was assumed or left out. Default: <see cref="Note"/>.</param>
    public Network Read(ParseResult line, bool needsTerminals = true, Action<string>? notes = null) =>
        NetworkFile.Read(Path(line), ToReadOptions(line) with { Notes = notes ?? Note, NeedsTerminals = needsTerminals });

    /// <summary>Starts an output file, which may be neither the network's file nor one of the other inputs.</summary>
    /// <returns>Null if the output is <c>-</c>, which stands for standard output.</returns>
    public OutputFile? CreateOutput(ParseResult line, string output, params IEnumerable<string> otherInputs) =>
        output == "-" ? null : new OutputFile(output, [.. otherInputs, .. line.GetValue(events) ?? [], Path(line)]);

    /// <summary>Writes an output file whole or not at all, under the rules of <see cref="CreateOutput"/>.</summary>
    public void WriteTo(ParseResult line, string output, IEnumerable<string> otherInputs, Action<Stream> write)
    {
        using OutputFile? outputFile = CreateOutput(line, output, otherInputs);
        using Stream stream = outputFile?.Stream ?? Console.OpenStandardOutput();
        write(stream);
        outputFile?.Commit();
    }

    /// <summary>Does work on the network that was read, and names its file in any <see cref="InputException"/>.</summary>
    public T NameFileInErrors<T>(ParseResult line, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error)
        {
            throw new InputException($"{InputFile.NameOf(Path(line))}: {error.Message}");
        }
    }

    public ReadOptions ToReadOptions(ParseResult line) => new()
    {
        Notes = Note,
        Format = line.GetValue(format) is { } name ? FormatTable.Named(name) ?? throw Unknown(format, name, FormatTable.Names) : null,
        Sources = line.GetValue(sources) ?? [],
        Sinks = line.GetValue(sinks) ?? [],
        States = line.GetValue(states)?.Split(',').Select(Probability).ToArray(),
        Availability = line.GetValue(availability) is { } chance ? NumberOrPercentage(chance.Replace(',', '.'), availability) : null,
        Events = EventPaths(line),
        Capacity = line.GetValue(capacity),
        Directed = line.GetValue(directed),
        Sheet = line.GetValue(sheet),
        DecimalComma = line.GetValue(decimalMark) switch
        {
            null => null,
            "point" or "." => false,
            "comma" or "," => true,
            var other => throw Unknown(decimalMark, other, DecimalMarks),
        },
        Encoding = line.GetValue(encoding) is { } codePage ? EncodingNamed(codePage) : null,
    };

    private static Option<string[]> TerminalOption(string name, string verb) => new(name)
    {
        HelpName = "NODE",
        Description = $"The id or label of a node that {verb} flow, in place of the file's. Repeat it for several.",
        Arity = ArgumentArity.OneOrMore,
    };

    private static decimal NumberOrPercentage(string text, Option option) =>
        OptionParser.Number(OptionParser.WithoutPercent(text), option.Name);

    private static InputException Unknown(Option option, string value, string[] known) =>
        new($"{option.Name}: {InputFile.Quote(value)} is not known. Give one of {string.Join(", ", known)}.");

    private string[] EventPaths(ParseResult line)
    {
        string[] paths = line.GetValue(events) ?? [];
        if (Path(line) == "-" && paths.Contains("-"))
            throw new InputException("the network and --events cannot both come from standard input. Name a file for one of them.");
        return paths;
    }

    private Encoding EncodingNamed(string codePage) =>
        InputFile.EncodingNamed(codePage) ?? throw Unknown(encoding, codePage, ["utf-8", "windows-1252", "shift_jis", "another code page"]);

    /// <summary>One value of <c>--states</c>. It is read as a double, which holds chances too small for a decimal.</summary>
    private double Probability(string text) => OptionParser.Double(OptionParser.WithoutPercent(text), states.Name);
}
