using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Computes importance exactly, from the conditional chances of a <see cref="ConditionalsSearch"/>.</summary>
internal static class DiagramImportance
{
    /// <summary>The level with its components in file order, or null if it is left to sampling.</summary>
    /// <param name="chosen">The method that the request names, if any.</param>
    public static ImportanceLevel? TrySolve(PreparedNetwork prepared, Demand demand, string? chosen, Session session)
    {
        Problem problem = prepared.At(demand);
        string stage = $"the diagram of demand {demand}";
        if (DiagramSource.TryRun(stage, problem, chosen, session, source => new ConditionalsSearch(source)) is not { } tally)
            return null;
        Chance chance = tally.ReadChance();
        LinkConditionals[] conditionals = ConditionalsSearch.Read(problem, tally);
        ComponentImportance[] components = ComponentMeasures.InFileOrder(prepared, problem, chance, standardError: null,
            link => new(ImportanceFormulas.Of(problem.Links[link], conditionals[link], chance.Fails), StandardErrors: null));
        Chance shown = Certainty.Checked(chance, problem, session);
        return new(demand, shown.Works, shown.Fails, Exact: true, components);
    }
}
