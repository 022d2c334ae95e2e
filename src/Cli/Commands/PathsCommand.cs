using Flowrel.Methods.Paths;

namespace Flowrel.Cli;

internal sealed class PathsCommand()
    : VectorsCommand("paths", "The d-MPs: the minimal state vectors that carry the demand.", PathMethods.Table.Names, "d-MPs")
{
    public override IReadOnlyList<string> Examples =>
    [
        "paths examples/bridge.json --demand 3",
        "paths examples/bridge.json --count",
        "paths examples/bridge.json --demand 1..3 --method qualified --verbose --output paths.csv",
        "paths examples/bridge.json --binary",
        "paths examples/manufacturing.json --commodities 3,2 --budget 2000",
    ];

    protected override VectorsRequest Blank => new PathsRequest();
}
