using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class PathsCommand()
    : VectorsCommand(RequestOptionTable.Paths, "The d-MPs: the minimal state vectors that carry the demand.", "d-MPs")
{
    public override IReadOnlyList<string> Examples =>
    [
        "paths examples/bridge.json --demand 3",
        "paths examples/bridge.json --count",
        "paths examples/bridge.json --demand 1..3 --method qualified --verbose --output paths.csv",
        "paths examples/bridge.json --binary",
        "paths examples/manufacturing.json --commodities 3,2 --budget 2000",
    ];

    protected override VectorsRequest EmptyRequest => new PathsRequest();
}
