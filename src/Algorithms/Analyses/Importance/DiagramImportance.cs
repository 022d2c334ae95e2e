using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Computes importance exactly, from the conditional chances of a <see cref="ConditionalsSearch"/>.</summary>
internal static class DiagramImportance
{
    /// <summary>The level with its components in file order, or null if it is left to a pruned diagram or to sampling.</summary>
    public static ImportanceLevel? TrySolve(PreparedNetwork prepared, Demand demand, Problem problem, DiagramChoice choice, Session session)
    {
        Tally? tally = choice.TryRunExact($"the diagram of demand {demand}", session, source => new ConditionalsSearch(source));
        return tally is null ? null : LevelOf(prepared, demand, problem, tally, session);
    }

    /// <summary>The level that the tally of an exact diagram gives.</summary>
    public static ImportanceLevel LevelOf(PreparedNetwork prepared, Demand demand, Problem problem, Tally tally, Session session)
    {
        Chance chance = tally.ReadChance();
        LinkConditionals[] conditionals = ConditionalsSearch.Read(problem, tally);
        Link[] variables = problem.Variables();
        ComponentImportance[] components = ComponentMeasures.InFileOrder(prepared, problem, chance, standardError: null, Measures);
        Chance shown = Certainty.Checked(chance, problem, session);
        return new(demand, shown.Works, shown.Fails, Exact: true, components)
        {
            Events = ComponentMeasures.OfEvents(prepared, problem, Measures),
        };

        LinkMeasures Measures(int variable) =>
            new(ImportanceFormulas.Of(variables[variable], conditionals[variable], chance.Fails), StandardErrors: null);
    }
}
