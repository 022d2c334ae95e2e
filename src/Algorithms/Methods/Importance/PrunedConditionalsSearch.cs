using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>What a pruned diagram has shown of a problem and of each of its variables.</summary>
/// <param name="IsCertain">Whether every possible state has the same outcome, which <paramref name="Overall"/> then gives exactly.</param>
/// <param name="Given">For each variable, the chance given each state from the lowest up; null for one that cannot matter.</param>
/// <param name="Error">The largest relative error of the chances.</param>
internal sealed record DoubtedConditionals(DoubtedChance Overall, bool IsCertain, DoubtedChance[]?[] Given, double Error);

/// <summary>For proven importance, one piece builds a pruned diagram and tallies its <see cref="PrunedConditionals"/>.</summary>
/// <remarks>A diagram that has forgotten nothing is exact, and gives the tally of a <see cref="ConditionalsSearch"/>.</remarks>
[WireName("pruned-importance")]
internal sealed record PrunedConditionalsSearch([property: WireName("source")] DiagramSource Source) : Search
{
    private const string Doubt = "doubt", Certain = "certain";

    internal override bool UsesAllThreads => true;

    /// <summary>What a tally of this search on a problem holds; null if the diagram was exact.</summary>
    public static DoubtedConditionals? Read(Problem problem, Tally tally)
    {
        double error = tally[RoundingError.TallyName].ToDouble();
        if (error == 0)
            return null;
        int[] first = TallyPositions.Of(problem, extraPerVariable: 0);
        return new(At(0), IsCertain: tally[Certain].ToDouble() > 0, Arrays.Create(first.Length - 1, Given), error);

        DoubtedChance At(int position) => new(tally.ReadChance(position), tally[Doubt, position].ToDouble());

        DoubtedChance[]? Given(int variable) => At(first[variable]) == default
            ? null
            : Arrays.Create(first[variable + 1] - first[variable], state => At(first[variable] + state));
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StructureFunction function = Source.Build(context);
        if (!HasDoubts(function.Diagram))
            return new(ConditionalsSearch.TallyOf(function, context));

        var conditionals = new PrunedConditionals(function, Source.Pruning!.Weights.Worst, context);
        Tally tally = new Tally().Add(RoundingError.TallyName, conditionals.Error).Count("nodes", function.Diagram.Nodes);
        // No pass could prove an R or a Q of 0, since it gives impossible states some weight.
        Chance certain = new CertainOutcomeSearch(Source.Problem).Run(piece, context).Tally.ReadChance();
        Add(certain == default ? conditionals.Overall : new(certain, Doubt: 0), position: 0);
        tally.Add(Certain, certain.Works + certain.Fails);
        int[] first = TallyPositions.Of(Source.Problem, extraPerVariable: 0);
        for (int variable = 0; variable < first.Length - 1; variable++)
        {
            foreach ((int state, DoubtedChance given) in (conditionals.Given(variable) ?? []).Index())
                Add(given, first[variable] + state);
        }
        return new(tally);

        void Add(DoubtedChance chance, int position) => chance.Seen.AddTo(tally, position).Add(Doubt, chance.Doubt, position);
    }

    private static bool HasDoubts(Diagram diagram) =>
        diagram.RootDoubt > 0 || Array.Exists(diagram.Layers, layer => layer.Doubts.AsSpan().ContainsAnyExcept(0));
}
