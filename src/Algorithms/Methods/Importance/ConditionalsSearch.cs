using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>What the reliability is with one variable held in each of its states, from the lowest up.</summary>
/// <param name="Given">The chance given each state.</param>
/// <param name="Gains">The rise in reliability from the state below to each; 0 for the lowest.</param>
internal sealed record LinkConditionals(Chance[] Given, double[] Gains);

/// <summary>The search behind exact importance: one piece builds the diagram and tallies its <see cref="Conditionals"/>.</summary>
[WireName("diagram-importance")]
internal sealed record ConditionalsSearch([property: WireName("source")] DiagramSource Source) : Search
{
    private const string Gain = "gain";

    internal override bool UsesAllThreads => true;

    /// <summary>Each variable's conditionals, from the tally of this search on a problem.</summary>
    public static LinkConditionals[] Read(Problem problem, Tally tally)
    {
        int[] first = TallyPositions.Of(problem, extraPerVariable: 0);
        Chance overall = tally.ReadChance();
        return Arrays.Create(first.Length - 1, variable =>
        {
            int start = first[variable], states = first[variable + 1] - start;
            double[] gains = Arrays.Create(states, state => tally[Gain, start + state].ToDouble());
            // A variable that cannot matter gets the network's own chance in every state, so that rounding shows no difference.
            bool matters = gains.Any(gain => gain > 0);
            return new LinkConditionals(Arrays.Create(states, state => matters ? tally.ReadChance(start + state) : overall), gains);
        });
    }

    /// <summary>The tally of an exact structure function.</summary>
    public static Tally TallyOf(StructureFunction function, PieceContext context)
    {
        var conditionals = new Conditionals(function, function.Problem.Links.Select(link => link.Probabilities), context);
        Tally tally = conditionals.Chance.AddTo(new Tally()).Count("nodes", function.Diagram.Nodes);
        int[] first = TallyPositions.Of(function.Problem, extraPerVariable: 0);
        for (int variable = 0; variable < first.Length - 1; variable++)
        {
            ReadOnlySpan<double> gains = conditionals.Gains(variable);
            for (int state = 0; state < gains.Length; state++)
                conditionals.Given(variable, state).AddTo(tally, first[variable] + state).Add(Gain, gains[state], first[variable] + state);
        }
        return tally;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) => new(TallyOf(Source.Build(context), context));
}
