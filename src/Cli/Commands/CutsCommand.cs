using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class CutsCommand()
    : VectorsCommand(RequestOptionTable.Cuts, "The d-MCs: the maximal state vectors that do not carry the demand.", "d-MCs")
{
    public override IReadOnlyList<string> Examples =>
    [
        "cuts examples/bridge.json --demand 3",
        "cuts examples/bridge.json --count",
        "cuts examples/bridge.json --demand 1..3 --method minimal-cuts --verbose --output cuts.csv",
        "cuts examples/bridge.json --binary",
    ];

    protected override VectorsRequest EmptyRequest => new CutsRequest();
}
