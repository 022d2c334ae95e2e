using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class ImportanceCommand() : AnalysisCommand<ImportanceResult>(
    RequestOptionTable.Importance, "Rank the components by how much they matter to the reliability.")
{
    /// <summary>To keep its row readable, a component with more states shows R given only its lowest and its highest.</summary>
    private const int MostStatesShown = 6;

    public override IReadOnlyList<string> Examples =>
    [
        "importance examples/waterworks.json",
        "importance examples/bridge.json --demand 3 --rank-by birnbaum --json",
    ];

    protected override Request NewRequest(ParseResult line, Network network) => new ImportanceRequest();

    protected override void Show(ImportanceResult result)
    {
        foreach (ImportanceLevel level in result.Levels)
        {
            var reliability =
                UncertainValue.Reliability(level.Basis, new(level.Reliability, level.Unreliability), error: level.StandardError);
            Screen.Line($"Demand {level.Demand}: R = {KnownDigits.Reliability(reliability)}, "
                + $"Q = {KnownDigits.ShortUnreliability(reliability)}"
                + (level.Samples is { } samples ? $", estimated from {Numbers.Count(samples)} samples" : ""));
            if (level.Unchecked)
                Screen.Line(UncheckedText.Warning);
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
        IEnumerable<string> conditionals =
            states.Length > MostStatesShown ? [Conditional(states[0]), "...", Conditional(states[^1])] : states.Select(Conditional);
        return
        [
            $"{index + 1}",
            component.Id,
            Cell(measures => measures.Improvement),
            Cell(measures => measures.FussellVesely),
            Cell(measures => measures.Birnbaum),
            Cell(measures => measures.Raw),
            Cell(measures => measures.Rrw),
            string.Join("  ", conditionals),
        ];

        string Cell(Func<ImportanceMeasures, double?> measure) =>
            ResultNumbers.FiveDigits(measure(component), component.StandardErrors is { } errors ? measure(errors) : null);

        string Conditional(int state) =>
            $"{Numbers.Exact(component.Capacities[state])}: "
            + ResultNumbers.RoundedReliability(component.Conditional[state], component.StandardErrors?.Conditional[state]);
    }
}
