using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Problems;

namespace Flowrel.Cli;

internal sealed class ImportanceCommand() : TabularCommand<ImportanceResult>(
    RequestOptionTable.Importance,
    "Rank the components and events by how much they matter to the reliability.",
    row: "component and event at each demand")
{
    /// <summary>To keep its row readable, a component with more states shows R given only its lowest and its highest.</summary>
    private const int MostStatesShown = 6;

    public override IReadOnlyList<string> Examples =>
    [
        "importance examples/waterworks.json",
        "importance examples/bridge.json --demand 3 --rank-by birnbaum --json",
        "importance examples/waterworks.json --method pruned --digits 3",
    ];

    protected override Request NewRequest(ParseResult line, Network network) => new ImportanceRequest();

    protected override void Show(ImportanceResult result)
    {
        foreach (ImportanceLevel level in result.Levels)
        {
            UncertainValue reliability = ImportanceValues.Reliability(level);
            Screen.Line($"Demand {level.Demand}: R = {KnownDigits.Reliability(reliability)}, "
                + $"Q = {KnownDigits.ShortUnreliability(reliability)}"
                + (level.Samples is { } samples ? $", estimated from {Numbers.Count(samples)} samples" : "")
                + (level.Basis == Basis.Bounds ? ", from proven bounds" : ""));
            if (level.Unchecked)
                Screen.Line(UncheckedText.Warning);
            ShowRanking(result, level);
            Screen.Line();
        }
        Screen.Line($"Ranked by {result.RankedBy}. Improvement is the rise in R if the component were always in its top state.");
        if (result.Levels.Any(level => level.Events is not null))
            Screen.Line("An event's top state is that it does not happen. A component's state is its own, and events may still hit it.");
        ExplainBases(result);
    }

    private static void ShowRanking(ImportanceResult result, ImportanceLevel level)
    {
        bool hasEvents = level.Events is not null;
        string[] names = hasEvents ? ["kind", "id"] : ["component"];
        string given = hasEvents ? "R given its state" : "R given its capacity";
        Screen.Table(
            [">rank", .. names, ">improvement", ">Fussell-Vesely", ">Birnbaum", ">RAW", ">RRW", given],
            ImportanceValues.RankedTogether(result, level).Select(each => Row(each.Row, each.Rank, hasEvents)));
    }

    private static void ExplainBases(ImportanceResult result)
    {
        bool hasBounds = result.Levels.Any(level => level.Components is [{ ImprovementLower: not null }, ..]);
        if (result.Basis == Basis.Exact)
            Screen.Line(hasBounds ? "R and Q are exact. The measures come from proven bounds." : "The result is exact.");
        if (hasBounds)
            Screen.Line("A value from bounds is proven to within 1 in its last digit. A range is proven to hold the value or the rank.");
        if (result.Levels.Any(level => level.Basis == Basis.Bounds))
            Screen.Line("--digits asks for narrower bounds, as far as --time and --memory allow.");
        if (result.Seed is { } seed)
            Screen.Line($"Not exact: numbers with ± are estimates from samples (--seed {seed}), with one standard error.");
    }

    private static string[] Row(RankedRow row, string rank, bool showsKind)
    {
        ComponentImportance component = row.Importance;
        string[] names = showsKind ? [ImportanceValues.Kind(row), component.Id] : [component.Id];
        int[] states = [.. Enumerable.Range(0, component.Capacities.Count).OrderBy(state => component.Capacities[state])];
        IEnumerable<string> conditionals =
            states.Length > MostStatesShown ? [Conditional(states[0]), "...", Conditional(states[^1])] : states.Select(Conditional);
        return [rank, .. names, .. ImportanceValues.Measures(component).Select(KnownDigits.Measure), string.Join("  ", conditionals)];

        string Conditional(int state) => $"{State(state)}: {KnownDigits.ShortReliability(ImportanceValues.Conditional(component, state))}";

        string State(int state) => row.IsEvent switch
        {
            true => state == ProblemEvent.Happens ? "happens" : "does not",
            false => Numbers.Exact(component.Capacities[state]),
        };
    }
}
