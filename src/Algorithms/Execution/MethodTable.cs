using Flowrel.Problems;

namespace Flowrel.Execution;

/// <summary>A method's name, and the features of a problem that it takes into account.</summary>
internal record MethodRow(string Name, ProblemFeatures Takes);

/// <summary>A method's row, with what runs the method.</summary>
internal sealed record MethodRow<TRun>(string Name, ProblemFeatures Takes, TRun Run) : MethodRow(Name, Takes);

/// <summary>The methods that answer one question, and the one check of whether a method can take a problem.</summary>
/// <param name="general">The method to recommend to a user whose own choice cannot take the problem.</param>
internal class MethodTable(string general, params MethodRow[] rows) : NameTable<MethodRow>(Array.ConvertAll(rows, row => (row.Name, row)))
{
    /// <summary>Whether a method can take a problem with these features.</summary>
    /// <param name="name">Null for <c>auto</c>, which can if any method can.</param>
    public bool Takes(string? name, ProblemFeatures features) =>
        name is null ? Array.Exists(Names, method => Takes(method, features)) : (features & ~this[name].Takes) == 0;

    /// <summary>Throws unless a method can take a problem with these features. The error names one that can.</summary>
    /// <param name="name">Null for <c>auto</c>.</param>
    /// <param name="option">The option that names the method.</param>
    public void Require(string? name, ProblemFeatures features, string option = "--method")
    {
        if (Takes(name, features))
            return;
        string? able = Takes(general, features) ? general : Array.Find(Names, method => Takes(method, features));
        if (name is null || able is null)
            throw new InputException($"no {option} of this analysis can take {Features.Describe(features & ~this[general].Takes)}.");
        throw new InputException($"{option} {name} cannot take {Features.Describe(features & ~this[name].Takes)}. Use {option} {able}.");
    }
}

/// <summary>A table of methods that also holds what runs each.</summary>
internal sealed class MethodTable<TRun>(string general, params MethodRow<TRun>[] rows) : MethodTable(general, rows)
{
    /// <summary>What runs a method. This is the only way to it, so no method meets a feature that it would pass over.</summary>
    public TRun For(string name, ProblemFeatures features)
    {
        Require(name, features);
        return ((MethodRow<TRun>)this[name]).Run;
    }
}
