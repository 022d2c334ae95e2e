using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Cli;

internal sealed class ImportanceCommand : AnalysisCommand<ImportanceResult>
{
    /// <summary>A component with more states shows R given its lowest and its highest only.</summary>
    private const int MostStatesShown = 6;

    private readonly Option<string> rankBy =
        RequestOptions.Choice("--rank-by", [.. ImportanceRanking.Measures.Names], $"The measure to rank by. Default: {ImportanceRanking.Usual}.");
    private readonly SamplingOptions sampling = new();

    public ImportanceCommand()
        : base("importance", "Rank the components by how much they matter to the reliability.", DiagramSource.Methods.Names)
    {
        Options.Add(rankBy);
        sampling.AddTo(this);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "importance examples/waterworks.json",
        "importance examples/bridge.json --demand 3 --rank-by birnbaum --json",
    ];

    protected override Request MakeRequest(ParseResult line, Network network) =>
        new ImportanceRequest { RankBy = line.GetValue(rankBy), Samples = sampling.Samples(line), Seed = sampling.Seed(line) };

    protected override void Show(ImportanceResult result)
    {
        foreach (ImportanceLevel level in result.Levels)
        {
            Screen.Line($"Demand {level.Demand}: R = {Figures.Reliability(level.Reliability, level.Unreliability, level.StandardError)}, "
                + $"Q = {Figures.Short(level.Unreliability, level.StandardError)}"
                + (level.Samples is { } samples ? $", estimated from {Numbers.Count(samples)} samples" : ""));
            Screen.Table(
                [">rank", "component", ">improvement", ">Fussell-Vesely", ">Birnbaum", ">RAW", ">RRW", "R given its capacity"],
                level.Components.Select(Row));
            Screen.Line();
        }
        Screen.Line($"Ranked by {result.RankedBy}. Improvement is the rise in R if the component were always in its top state.");
        Screen.Line(result.Seed is { } seed
            ? $"Not exact: numbers with ± are estimates from samples (--seed {seed}), with one standard error."
            : "The result is exact.");
    }

    private static string[] Row(ComponentImportance component, int index)
    {
        int[] states = [.. Enumerable.Range(0, component.Capacities.Count).OrderBy(state => component.Capacities[state])];
        IEnumerable<string> given =
            states.Length > MostStatesShown ? [Given(states[0]), "...", Given(states[^1])] : states.Select(Given);
        return
        [
            $"{index + 1}", component.Id, Cell(of => of.Improvement), Cell(of => of.FussellVesely), Cell(of => of.Birnbaum),
            Cell(of => of.Raw), Cell(of => of.Rrw), string.Join("  ", given),
        ];

        string Cell(Func<ImportanceMeasures, double?> measure) =>
            Figures.Short(measure(component), component.StandardErrors is { } errors ? measure(errors) : null);

        string Given(int state) =>
            $"{Numbers.Exact(component.Capacities[state])}: "
            + Figures.Rounded(component.Conditional[state], component.StandardErrors?.Conditional[state]);
    }
}
