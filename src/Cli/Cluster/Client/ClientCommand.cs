using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Flowrel.Cli;

/// <summary>A command that asks a coordinator.</summary>
internal abstract class ClientCommand : FlowrelCommand
{
    private readonly ConnectionOptions connection = new("The coordinator's URL");
    private readonly string example;

    protected ClientCommand(string name, string description, string example)
        : base(name, description)
    {
        this.example = example;
        connection.AddTo(this);
        Options.Add(Json);
    }

    public override IReadOnlyList<string> Examples => [$"{example} --cluster http://127.0.0.1:8080"];

    protected Option<bool> Json { get; } = new("--json") { Description = "Print one JSON object." };

    /// <summary>Prints a table whose first row holds its headings.</summary>
    protected static void Table(IEnumerable<string[]> rows) => Screen.Table(rows.First(), rows.Skip(1));

    protected abstract void Run(ParseResult line, CoordinatorClient client, CancellationToken cancellation);

    protected sealed override void Run(ParseResult line, CancellationToken cancellation)
    {
        using CoordinatorClient client = connection.Connect(line);
        Run(line, client, cancellation);
    }

    /// <summary>Prints a value as JSON if <c>--json</c> is given, and returns whether it did.</summary>
    protected bool TryPrintJson<T>(ParseResult line, T value, JsonTypeInfo<T> typeInfo)
    {
        if (!line.GetValue(Json))
            return false;
        Screen.Line(JsonSerializer.Serialize(value, typeInfo));
        return true;
    }
}
