using Flowrel.Execution;
using Flowrel.Methods.Paths;

namespace Flowrel;

/// <summary>Asks for the d-MPs: the minimal state vectors that carry each demand.</summary>
public sealed record PathsRequest : VectorsRequest
{
    private protected override bool AreCuts => false;

    internal override MethodTable Methods => PathMethods.Table;

    internal override string Find(IReadOnlyList<Listing> levels, Session session)
    {
        if (!Binary || PathMethods.Table.Chosen(Method) is not null)
            return PathMethods.Find(Method, levels, session);
        // Backtracking visits every path, which is of no use where only their number will be shown.
        if (Count || (Most is not null && session.Output is null))
        {
            Listing counted = Count ? levels[0] : Listing.Counted(levels[0].Problem);
            string method = PathMethods.Find(null, [counted], session);
            if (Count || !levels[0].AnnounceCount(counted.Count))
                return method;
        }
        MinimalPaths.Find(levels[0], session);
        return MinimalPaths.Name;
    }
}
