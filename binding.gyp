# The second build: `npx node-gyp rebuild`. CMakeLists.txt gives the reasons for these flags.
{
  'variables': {
    'flags': [
      '-std=gnu++20', '-O3', '-fno-math-errno', '-ffp-contract=fast', '-fvisibility=hidden', '-Wall', '-Wextra',
      '<!@(node scripts/gyp-setting.mjs includes)',
    ],
  },
  'targets': [
    {
      'target_name': 'reducta',
      'sources': ['<!@(node scripts/gyp-setting.mjs sources)'],
      'defines': ['NDEBUG', 'NAPI_VERSION=8', 'NAPI_CPP_EXCEPTIONS', 'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
      'cflags!': ['-fno-omit-frame-pointer'],
      'cflags_cc!': ['-fno-exceptions', '-fno-rtti', '-std=gnu++17'],
      'cflags_cc': ['<@(flags)'],
      'libraries': ['<!@(node scripts/gyp-setting.mjs libraries)'],
      'conditions': [
        ['OS == "linux"', {'ldflags': ['-Wl,--disable-new-dtags', '-Wl,-z,nodelete'], 'libraries': ['-ldl']}],
      ],
      'xcode_settings': {
        'CLANG_CXX_LANGUAGE_STANDARD': 'gnu++20',
        'GCC_ENABLE_CPP_EXCEPTIONS': 'YES',
        'GCC_ENABLE_CPP_RTTI': 'YES',
        'MACOSX_DEPLOYMENT_TARGET': '13.3',
        'OTHER_CPLUSPLUSFLAGS': ['<@(flags)'],
      },
    },
  ],
}
